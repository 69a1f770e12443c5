"""Model files (docs/model-files.md)."""

import inspect
from typing import Any

from jumpstats.models.mechanism import Mechanism
from jumpstats.models.system import System
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.files import PathLike
from jumpstats.theory import detectors
from jumpstats.theory.mechanism_file import read_mechanism
from jumpstats.theory.yaml_text import check_flat, check_keys, read_yaml

FORMATS = ("1", "2")
_FLAT = ("states", "rates", "energies", "couplings", "count")
_SINCE_FORMAT_2 = ("parameters", "conditions", "parts", "drive")


def read_model_file(path: PathLike) -> tuple[System | Mechanism, Any, detectors.Detector | None]:
    content = read_yaml(path)
    if (version := content.get("format", "1")) not in FORMATS:
        raise InputError("format: this release reads the formats 1 and 2. Upgrade jumpstats.")
    for key in (key for key in _SINCE_FORMAT_2 if key in content and version == "1"):
        raise InputError(f"the key '{key}' belongs to format 2. Add the line 'format: 2'.")
    required = [] if "parts" in content else ["states", "rates"]
    check_keys(content, [*_FLAT, *_SINCE_FORMAT_2, "detector", "format"], required)
    for key in _FLAT:
        with located(key):
            check_flat(content.get(key) or {})
    if not isinstance(content.get("detector") or {}, dict):
        raise InputError("detector: expected keys and values, such as {kind: sampling, dt: 50us}.")
    system: System | Mechanism
    if version == "1":
        hamiltonian = {key: content.get(key) for key in ("energies", "couplings")}
        system = System.from_rates(content["states"] or {}, content["rates"] or {}, **hamiltonian)
    else:
        system = read_mechanism(content)
    with located("detector"):
        detector = _detector(content["detector"]) if content.get("detector") else None
    return system, content.get("count") or None, detector


def _detector(entries: dict[str, Any]) -> detectors.Detector:
    if "kind" not in entries:
        raise InputError(f"the key 'kind' is missing. Choose from: {', '.join(detectors.KINDS)}.")
    kind = str(entries["kind"]).lower()
    if kind not in detectors.KINDS:
        raise unknown("kind", kind, detectors.KINDS)
    parameters = inspect.signature(detectors.KINDS[kind]).parameters
    required = [name for name, p in parameters.items() if p.default is p.empty]
    check_keys(entries, ["kind", *parameters], required)
    with located("false_rates"):
        check_flat(entries.get("false_rates", {}))
    return detectors.KINDS[kind](**{key: entries[key] for key in parameters if key in entries})
