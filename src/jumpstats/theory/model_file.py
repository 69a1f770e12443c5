"""Model files (docs/model-files.md)."""

import inspect
from typing import Any

from jumpstats.models.system import System
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.files import PathLike
from jumpstats.theory import detectors
from jumpstats.theory.yaml_text import read_yaml

FORMAT = 1
_SECTIONS = ("states", "rates", "energies", "couplings", "count", "detector")


def read_model_file(path: PathLike) -> tuple[System, Any, detectors.Detector | None]:
    content = read_yaml(path)
    _check_keys(content, [*_SECTIONS, "format"], required=["states", "rates"])
    if content.get("format", str(FORMAT)) != str(FORMAT):
        raise InputError(f"format: this release reads format {FORMAT}. Upgrade jumpstats.")
    for key in _SECTIONS:
        with located(key):
            if key != "detector":
                _check_flat(content.get(key) or {})
            elif not isinstance(content.get(key) or {}, dict):
                raise InputError("expected keys and values, such as {kind: sampling, dt: 50us}.")
    system = System.from_rates(
        content["states"] or {},
        content["rates"] or {},
        energies=content.get("energies"),
        couplings=content.get("couplings"),
    )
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
    _check_keys(entries, ["kind", *parameters], required)
    with located("false_rates"):
        _check_flat(entries.get("false_rates", {}))
    return detectors.KINDS[kind](**{key: entries[key] for key in parameters if key in entries})


def _check_keys(entries: dict[str, Any], known: list[str], required: list[str]) -> None:
    for key in entries:
        if key not in known:
            raise unknown("key", key, known)
    for key in required:
        if key not in entries:
            raise InputError(f"the key '{key}' is missing. Add it.")


def _check_flat(section: Any) -> None:
    if not isinstance(section, dict) or not all(isinstance(v, str) for v in section.values()):
        raise InputError(
            "expected entries of the form 'name: value', with a space after the colon."
        )
    for key, value in section.items():
        if not value:
            raise InputError(f"'{key}' has no value. (Within braces, a decimal comma causes this.)")
