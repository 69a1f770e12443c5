"""Counting statistics of random telegraph signals, seen through a real detector.

What docs/api.md lists is the public interface; everything else may change.
Each name is imported when it is first used, because every job of a study pays for its imports.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_PUBLIC = {
    "read": "records:read",
    "write": "records:write",
    "delete": "measure.deletion:delete",
    "rebin": "measure.binning:rebin",
    "digitize": "measure.digitize:digitize",
    "measure_cumulants": "measure.statistics:measure_cumulants",
    "measure_generalised": "measure.statistics:measure_generalised",
    "measure_distribution": "measure.statistics:measure_distribution",
    "System": "theory.system:System",
    "Model": "theory.model:Model",
    "detectors": "theory.detectors:",
    "optics": "theory.optics:",
    "statistical": "theory.statistical:",
    "systematic": "theory.systematic:",
    "readout": "readout:",
    "draw_record": "simulate:draw_record",
    "analyze": "infer.analysis:analyze",
    "fit_rates": "infer.likelihood_rates:fit_rates",
    "compare_models": "infer.checks.adequacy:compare_models",
    "plan_cumulant": "infer.planning.targets:plan_cumulant",
    "plan_rate": "infer.planning.targets:plan_rate",
    "plan_violation": "infer.planning.targets:plan_violation",
    "plot": "report.plot:",
    "InputError": "errors:InputError",
}
__all__ = list(_PUBLIC)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'jumpstats' has no attribute '{name}'")
    path, attribute = _PUBLIC[name].split(":")
    module = import_module(f"jumpstats.{path}")
    return getattr(module, attribute) if attribute else module


def __dir__() -> list[str]:
    return __all__
