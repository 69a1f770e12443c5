import sys
from pathlib import Path

from jumpstats.errors import InputError
from jumpstats.study.config import Point, Study, safe_name
from jumpstats.units import seconds

WORKFLOW = Path(workflow.basedir) / "workflow"
# Names the software of every rule. Snakemake itself runs in it, so --sdm conda is not needed.
ENVIRONMENT = str(WORKFLOW.parent / "environment.yml")
TRIAL_DEFAULTS = {"repeats": 500, "seed": 1}
TRIAL_BATCH = 50  # records to a job: enough to outweigh its imports, and few enough to share out

try:
    STUDY = Study.load(config, WORKFLOW / "schemas")
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)


onstart:
    for notice in STUDY.notices:
        print(notice, file=sys.stderr)


wildcard_constraints:
    dataset=r"[\w-]+",
    deleted=r"[\d.e-]+",
    bin=r"[\d.e-]+[a-z]+",


RAW = "results/{dataset}/data/raw.h5"
PHOTONS = "results/{dataset}/data/deleted-{deleted}/photons.h5"
SETTING = "results/{dataset}/data/deleted-{deleted}/bin-{bin}"
ESTIMATES = "results/{dataset}/estimates.json"
RATES = "results/{dataset}/data/deleted-{deleted}/rates.csv"
FIGURE = "results/{dataset}/figures/{figure}"
SETTING_LOG = "results/logs/{dataset}/deleted-{deleted}/bin-{bin}"
SETTING_FILES = (
    "counts.h5 readout.json signal.h5 times.json measured.csv distribution.csv models".split()
)

# The settings that each figure shows, by their role.
DATA_FIGURES = {
    "fig2": ["reference"],
    "fig3": ["fast"],
    "fig5": ["blinded"],
    "figS2": ["reference", "blinded"],
    "figS5": ["fast", "noisy"],
    "errors": [],
}
CLAIMS = ["results/claims.md", "results/claims.csv"]
PAPER_FIGURES = ["fig1", "fig4", "figS1", "figS3", "figS4", "figS6", "rates"]


def dataset_of(wildcards):
    return STUDY.datasets[wildcards.dataset]


def config_value(key):
    return lambda wildcards: dataset_of(wildcards).settings[key]


def temporary_unless_kept(path):
    return path if config["keep_intermediates"] else temp(path)


def raw_file(dataset):
    return RAW.format(dataset=dataset.folder) if dataset.simulated else dataset.file


def photon_file(wildcards):
    """Deleting nothing needs no copy."""
    if float(wildcards.deleted):
        return PHOTONS.format(dataset=wildcards.dataset, deleted=wildcards.deleted)
    return raw_file(dataset_of(wildcards))


def reading_options(wildcards):
    """The options that `photon_file` is read with."""
    return {} if float(wildcards.deleted) else dataset_of(wildcards).reading


def grid_folder(dataset, point):
    return SETTING.format(dataset=dataset.folder, **point.wildcards)


def reference_point(wildcards):
    return dataset_of(wildcards).roles["reference"]


def pinned_threshold(wildcards):
    point = Point(float(wildcards.deleted), seconds(wildcards.bin))
    return dataset_of(wildcards).thresholds.get(point)


def notebook_parameters(dataset, figure):
    """The files and numbers that a figure is drawn from. The claims get all of them."""
    roles = dataset.roles if figure == "claims" else DATA_FIGURES.get(figure, [])
    parameters = {role: grid_folder(dataset, dataset.roles[role]) for role in roles}
    if figure in [*DATA_FIGURES, "figS6", "rates", "claims"]:
        parameters["estimates"] = ESTIMATES.format(dataset=dataset.folder)
    if figure == "errors":
        parameters["grid"] = [grid_folder(dataset, point) for point in dataset.grid]
    if figure in ("fig1", "figS1"):
        parameters["seed"] = config["paper"]["illustration_seed"]
    if figure == "rates":
        fractions = [f"{fraction:.12g}" for fraction in config["paper"]["rate_fractions"]]
        parameters["scan"] = expand(RATES, dataset=dataset.folder, deleted=fractions)
        parameters["truth"] = dataset.file if dataset.simulated else None
    return parameters


def notebook_inputs(dataset, figure):
    """The files behind what `notebook_parameters` names."""
    parameters = notebook_parameters(dataset, figure)
    folders = [parameters[role] for role in dataset.roles if role in parameters] + parameters.get("grid", [])
    files = [parameters[key] for key in ("estimates", "truth") if parameters.get(key)] + parameters.get("scan", [])
    return files + expand("{folder}/{file}", folder=folders, file=SETTING_FILES)


def study_targets():
    """Executed notebooks are never committed, so a fresh clone draws every figure anew."""
    targets = [raw_file(dataset) for dataset in STUDY.datasets.values() if dataset.simulated]
    for name, dataset in STUDY.datasets.items():
        figures = [*DATA_FIGURES] * dataset.figures + PAPER_FIGURES * (name == STUDY.paper)
        endings = ["ipynb", "pdf", "png", "csv"]
        targets += expand(f"{FIGURE}.{{ending}}", dataset=name, figure=figures, ending=endings)
    return targets + CLAIMS * bool(STUDY.paper)


SWEEPS = [f"results/sweep/{safe_name(title)}" for title in STUDY.extra_columns]


def stage_folder(dataset, stage):
    return f"results/{dataset.folder}/{stage}"


def result_folders(dataset):
    return [stage_folder(dataset, stage) for stage in ["analysis"] + ["fit"] * dataset.fit]


def source_files(dataset, stage):
    """A file that is missing is left to the job to report, so that it stops no other dataset."""
    model = dataset.options.get("model", "") if stage == "fit" else ""
    record = [raw_file(dataset)] if Path(dataset.file).is_file() else []
    return record + [model] * Path(model).is_file()


def dataset_inputs(dataset, stage):
    """Snakemake reads braces in an input as wildcards, so such files are tracked by their date."""
    return [file for file in source_files(dataset, stage) if "{" not in file]


def job_description(dataset, stage):
    options = dataset.options_of(stage)
    dates = [Path(file).stat().st_mtime for file in source_files(dataset, stage) if "{" in file]
    return {"name": dataset.name, "file": raw_file(dataset), "options": options, "dates": dates}


def sweep_datasets():
    return [
        {"name": dataset.name, "extra": dataset.extra, "folders": result_folders(dataset)}
        for dataset in STUDY.datasets.values()
    ]


def calibration_cases():
    from jumpstats.infer.calibration import CASES  # slow to import, and seldom needed

    return CASES


def calibration_repeats(case):
    """A config that doesn't name a kind of check repeats it as often as the rates."""
    repeats = config["calibration"]["repeats"]
    return repeats.get(calibration_cases()[case].kind, repeats["rates"])


def trial_setting(key):
    return (TRIAL_DEFAULTS | config.get("trial", {}))[key]


def trial_batches(wildcards):
    from jumpstats.infer.trial import KINDS  # slow to import, and seldom needed

    return [
        f"results/trial/data/{kind}-{first}.json"
        for kind in KINDS
        for first in range(0, trial_repeats(kind), TRIAL_BATCH)
    ]


def trial_repeats(kind):
    """A spin record is long, and only its verdict counts, so a fifth as many will do."""
    repeats = int(trial_setting("repeats"))
    return -(-repeats // 5) if kind == "spin" else repeats


def trial_batch_end(wildcards):
    return min(int(wildcards.first) + TRIAL_BATCH, trial_repeats(wildcards.set))
