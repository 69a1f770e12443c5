"""The config and the sample sheet, checked once and turned into plain values."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import best_match

from jumpstats.app.flags import with_columns
from jumpstats.app.option import yes_or_no
from jumpstats.app.settings import FitSettings, Reading, RowSettings, SweepSettings
from jumpstats.app.sheet import LATER_COLUMNS, OPTION_COLUMNS, Row, read_sheet
from jumpstats.records import holds_time_tags
from jumpstats.support.errors import InputError, located, unknown
from jumpstats.support.units import seconds, show_time, time_list

ROLES = ("reference", "fast", "blinded", "noisy")
STAGES: dict[str, type[Reading]] = {"analysis": RowSettings, "fit": FitSettings}
CLEANING = ("levels", "baseline", "hum", "keep_gaps")  # the options that a trace's figures take
SINGLE_JOBS = 8
BATCH = 24
_RESERVED = {"logs", "calibration", "sweep"}
_MODELS = (".yaml", ".yml")
_OWN_COLUMNS = ("dataset", "file", "bins", "figures", "fit", "no_report")


@dataclass(frozen=True, order=True)
class Point:
    """One setting of the detector: the fraction of photons deleted, and the bin width."""

    deleted: float
    bin: Fraction

    @property
    def wildcards(self) -> dict[str, str]:
        name = show_time(self.bin, 12).replace(" ", "").replace("µ", "u")
        return {"deleted": f"{self.deleted:.12g}", "bin": name}


@dataclass(frozen=True)
class Dataset:
    """A row of the sheet. `folder` is its name made safe for paths; `options` are still text.

    With `figures` it gets the paper's, if it turns out to suit them. Only one that may hold
    `photons` can be the paper's. Unless the `bins` are `own_bins`, a trace replaces them.
    """

    name: str
    folder: str
    file: str
    options: dict[str, str]
    extra: dict[str, str]
    figures: bool
    fit: bool
    settings: dict[str, Any]
    photons: bool
    bins: list[Fraction]
    own_bins: bool
    writing: dict[str, bool] = field(default_factory=dict)  # arguments of `write_report`

    def plain(self) -> dict[str, Any]:
        """What decides its figures, in the types that Snakemake can keep track of."""
        kept = {*self.reading, *CLEANING}
        options = {name: text for name, text in self.options.items() if name in kept}
        unused = {"extra": {}, "fit": False, "writing": {}}
        return asdict(self) | unused | {"options": options, "bins": list(map(float, self.bins))}

    @staticmethod
    def from_plain(content: Mapping[str, Any]) -> "Dataset":
        return Dataset(**{**content, "bins": time_list(content["bins"])})

    @property
    def fractions(self) -> list[float]:
        return sorted({float(fraction) for fraction in self.settings["fractions"]})

    @property
    def grid(self) -> list[Point]:
        return [Point(fraction, dt) for fraction in self.fractions for dt in self.bins]

    @property
    def roles(self) -> dict[str, Point]:
        least, blind = self.fractions[0], min(self.fractions, key=lambda f: abs(f - 0.95))
        bins, middle = self.bins, self.bins[len(self.bins) // 2]
        usual = [(least, middle), (least, bins[0]), (blind, bins[-1]), (blind, middle)]
        return {
            role: _point(self.settings[role]) if role in self.settings else Point(*point)
            for role, point in zip(ROLES, usual, strict=True)
        }

    @property
    def thresholds(self) -> dict[Point, int]:
        return {_point(pin): pin["threshold"] for pin in self.settings.get("thresholds", [])}

    @property
    def simulated(self) -> bool:
        return self.file.lower().endswith(_MODELS)

    @property
    def reading(self) -> dict[str, str]:
        return _columns_of(Reading, self.options)

    def options_of(self, stage: str) -> dict[str, str]:
        """Only those that the stage takes, so that it isn't rerun for the others."""
        return _columns_of(STAGES[stage], self.options)


def _columns_of(settings: type[Reading], cells: Mapping[str, str]) -> dict[str, str]:
    names = {option.name for option in settings.options().values()}
    return {name: text for name, text in cells.items() if name in names}


@dataclass(frozen=True)
class Study:
    """`paper` is the folder of the dataset that stands for the paper's, if the sheet has it."""

    datasets: dict[str, Dataset]
    paper: str | None
    notices: list[str]

    @staticmethod
    def load(config: Mapping[str, Any], schemas: Path) -> "Study":
        row_schema = yaml.safe_load((schemas / "samples.schema.yaml").read_text("utf-8"))
        row_schema["properties"] |= {name: {"type": "string"} for name in OPTION_COLUMNS}
        with located("config"):
            _validate(config, yaml.safe_load((schemas / "config.schema.yaml").read_text("utf-8")))
            _check_times(config)
        overrides = {str(name): value for name, value in (config.get("datasets") or {}).items()}
        datasets: dict[str, Dataset] = {}
        with located(config["samples"]):
            own = [name for name, since in LATER_COLUMNS.items() if config.get("format", 1) < since]
            rows = read_sheet(
                config["samples"], [c for c in row_schema["properties"] if c not in own]
            )
            few = len(rows) <= config["figures_up_to"]
            for row in rows:
                with located(f"line {row.line}"):
                    _validate(row.cells, row_schema)
                    dataset = _dataset(row, config, overrides, few)
                    if dataset.folder.lower() in {folder.lower() for folder in datasets}:
                        raise InputError(
                            f"the dataset '{dataset.name}' is there twice. Rename one."
                        )
                datasets[dataset.folder] = dataset
        names = {dataset.name: folder for folder, dataset in datasets.items()}
        notices = [
            f"config: datasets: '{name}' is not in the sample sheet, so its settings are unused."
            for name in overrides
            if name not in names and name != config["paper"]["dataset"]
        ]
        extra = list(rows[0].extra)
        notices += [
            f"The column '{title}' is taken as your own. To make it the option of that name, set "
            f"'format: {LATER_COLUMNS[title.strip().lower()]}' in the config."
            for title in extra
            if title.strip().lower() in own
        ]
        with located("config: sweeps"):
            for title, options in (config.get("sweeps") or {}).items():
                if title not in extra:
                    raise unknown("column of your own", title, extra)
                try:
                    SweepSettings.by_name(options or {})
                except InputError as error:
                    raise InputError(f"{title}: {with_columns(str(error))}") from None
        if not few:
            notices.append(
                f"With over {config['figures_up_to']} datasets, only rows with 'yes' in the column "
                "'figures' get the paper's figures."
            )
        paper = names.get(config["paper"]["dataset"])
        drawn = paper is not None and datasets[paper].figures and datasets[paper].photons
        return Study(datasets, paper if drawn else None, notices)

    @property
    def extra_columns(self) -> list[str]:
        return list(next(iter(self.datasets.values())).extra)

    def batches(self, *, fit: bool = False) -> list[list[Dataset]]:
        """Datasets that share a job. Appending a row disturbs only the last batch."""
        chosen = [dataset for dataset in self.datasets.values() if dataset.fit or not fit]
        rest = range(SINGLE_JOBS, len(chosen), BATCH)
        return [[one] for one in chosen[:SINGLE_JOBS]] + [chosen[i : i + BATCH] for i in rest]


def safe_name(name: str) -> str:
    """A name for a file. Where it had to be changed, a hash keeps it apart from others."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,60}", name) and name.lower() not in _RESERVED:
        return name
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")[:40] or "x"
    return f"{stem}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"


def _validate(content: Mapping[str, Any], schema: dict[str, Any]) -> None:
    error = best_match(Draft202012Validator(schema).iter_errors(content))
    if error is None:
        return
    place = ".".join(map(str, error.absolute_path))
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        message = str(unknown("key", next(k for k in error.instance if k not in known), known))
    else:
        message = f"{error.message}. {error.schema.get('description', '')}".strip()
    raise InputError(f"{place}: {message}" if place else message)


def _check_times(section: Any, place: str = "") -> None:
    """The schema knows that a time is text or a number, but not which units exist."""
    for key, value in section.items() if isinstance(section, Mapping) else enumerate(section):
        timed = key in ("bin", "duration") or str(key).endswith("_time") or place.endswith(".bins.")
        if isinstance(value, Mapping | list):
            _check_times(value, f"{place}{key}.")
        elif timed and not (value == "auto" and str(key).endswith("_time")):
            with located(f"{place}{key}"):
                seconds(value)


def _dataset(row: Row, config: Mapping[str, Any], overrides: dict[str, Any], few: bool) -> Dataset:
    cells = row.cells
    file = cells["file"].replace("\\", "/")
    places = [Path(file).expanduser(), Path(config["samples"]).parent / file]
    file = str(next((place for place in places if place.exists()), places[0]))
    name = cells.get("dataset", Path(file).stem)
    options = {key: value for key, value in cells.items() if key not in _OWN_COLUMNS}
    try:
        for stage in STAGES.values():
            stage.by_name(_columns_of(stage, options))
    except InputError as error:
        raise InputError(with_columns(str(error))) from None
    settings = dict(config["defaults"]) | (overrides.get(name) or {})
    with located("bins"):
        bins = sorted(set(time_list(cells.get("bins") or settings["bins"])))
    figures = pdfs = yes_or_no(cells.get("figures", few))
    many = (
        {"axis", "law", "period", "colours", "dead_time", "critical_time"} & options.keys()
        or Path(file).suffix.lower() == ".zip"
        or yes_or_no(options.get("shots", False))
    )
    figures = figures and not many  # the paper's figures show one stationary record
    asked = "figures" in cells or "bins" in cells
    photons = figures and (asked or cells.get("kind") == "photons" or _is_photons(file))
    figures = figures and (photons or "{" not in file)
    if "{" in file and (figures or file.lower().endswith(_MODELS)):
        raise InputError(f"Snakemake takes the braces in '{file}' for wildcards. Rename the file.")
    return Dataset(
        name=name,
        folder=safe_name(name),
        file=file,
        options=options,
        extra=row.extra,
        figures=figures and Path(file).is_file(),
        fit=yes_or_no(cells.get("fit", config["fit"] or "model" in cells))
        and not {"axis", "law"} & options.keys(),
        settings=settings,
        photons=photons,
        bins=bins,
        own_bins="bins" in cells or "bins" in (overrides.get(name) or {}),
        writing={
            "figures": pdfs and "figures" in cells,
            "report": not yes_or_no(cells.get("no_report", False)),
        },
    )


def _is_photons(file: str) -> bool:
    if not file.lower().endswith(_MODELS):
        return holds_time_tags(file)
    from jumpstats.theory.model import Model

    sensor = Model.from_file(file).detector.sensor
    return sensor is not None and sensor.records == "photons"


def _point(entry: Mapping[str, Any]) -> Point:
    return Point(float(entry["deleted"]), seconds(entry["bin"]))
