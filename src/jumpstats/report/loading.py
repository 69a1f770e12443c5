"""From a file and its options to a record and a signal, the same way for every command."""

from collections.abc import Mapping
from typing import Any

from jumpstats.errors import located
from jumpstats.files import PathLike
from jumpstats.measure.deletion import delete
from jumpstats.measure.digitize import Digitized
from jumpstats.options import READING, pick
from jumpstats.records import Record, Signal, read
from jumpstats.units import show_time


def load(file: PathLike, values: Mapping[str, Any]) -> Record:
    record = read(file, **pick(values, READING))
    if not values.get("delete"):
        return record
    with located(file):
        return delete(record, values["delete"], seed=values.get("seed", 0))


def choice(option: str, value: str, origin: str, given: bool) -> dict[str, str]:
    """A row of the settings. `origin` says where the value comes from if it was not given."""
    return {"option": f"--{option}", "value": value, "origin": "given" if given else origin}


def digitising_choices(signal: Signal, values: Mapping[str, Any]) -> list[dict[str, str]]:
    if not isinstance(signal, Digitized):
        step = "bin" if signal.kind == "states" else "resolution"
        return [choice(step, show_time(signal.dt), "the record's own", "bin" in values)]
    rule = (
        "the paper's rule"
        if signal.levels.poissonian
        else "equally many deviations from both peaks"
    )
    rows = [
        ("bin", show_time(signal.dt), "chosen: few missed and few false jumps"),
        ("levels", str(len(signal.labels)), "chosen: peaks in the histogram"),
        ("thresholds", ", ".join(f"{cut:.5g}" for cut in signal.thresholds), f"chosen: {rule}"),
        (
            "invert",
            f"outcome 0 is the {'lowest' if signal.invert else 'highest'} signal",
            "default",
        ),
    ]
    given = {*values, *["levels"] * ("thresholds" in values)}
    return [
        choice(key.replace("thresholds", "threshold"), value, origin, key in given)
        for key, value, origin in rows
    ]
