import os
from dataclasses import replace
from functools import cache
from pathlib import Path

from snakemake.logging import logger

from jumpstats.support.errors import InputError
from jumpstats.support.files import read_versioned
from jumpstats.support.startup import IN_A_STUDY
from jumpstats.study import liveness, provenance, renewal
from jumpstats.study.checksums import Checksums, code_checksum, states_of
from jumpstats.study.config import Point, Study, safe_name
from jumpstats.study.environment import conda_environment
from jumpstats.study.jobs import check_failures, failure_in
from jumpstats.study.renewal import INDEX, TABLE, receipt_of, result_of
from jumpstats.study.watching import ending_on_error, tell
from jumpstats.study.workflow import make_python_callable
from jumpstats.support.units import seconds, time_list

WORKFLOW = Path(workflow.basedir) / "workflow"
# The jobs run in Snakemake's own environment, unless --sdm conda asks for a copy of it.
USES_CONDA = any(str(method) == "conda" for method in workflow.deployment_settings.deployment_method)
ENVIRONMENT = conda_environment() if USES_CONDA else str(WORKFLOW.parent / "environment.yml")
# A parameter of every rule, so that results follow the content of the code.
CODE = code_checksum(WORKFLOW / "scripts")
CHECKSUMS = Checksums()
TRIAL_DEFAULTS = {"repeats": 500, "seed": 1}
PUBLIC_FOLDER = config.get("public", {}).get("folder", "data/public")
TRIAL_BATCH = 50  # records to a job: enough to outweigh its imports, and few enough to share out

KEPT = {}  # the results that `kept` was given, by the rule that writes them
AT_START = {}  # the state of each input file

with ending_on_error():
    try:
        STUDY = Study.load(config, WORKFLOW / "schemas")
    except InputError as error:
        if not workflow.output_settings.dryrun:
            renewal.mark_failure(Path(), str(error))
        raise

make_python_callable()
os.environ[IN_A_STUDY] = "1"
if workflow.is_main_process:
    renewal.drop_void_receipts()
# Snakemake would warn of every new result, since it is there before the rule that declares it runs.
logger.addFilter(lambda record: "not present when the DAG was created" not in str(record.msg))


onstart:
    with ending_on_error():
        liveness.hold()
        AT_START.update({file: states_of(file) for file in input_files()})
        if changed := list(provenance.changes(config, CODE, input_checksums())):
            tell(f"Changed since the last run: {'; '.join(changed)}.")
        for notice in STUDY.notices:
            tell(notice)
        jobs = list(workflow.dag.needrun_jobs())
        # What this run leaves undone then counts as incomplete, and the next one takes it up.
        for job in jobs:
            workflow.persistence.started(job)
        provenance.note_records(workflow.workflow_settings)
        if not workflow.touch:
            renewal.mark_begun(result for job in jobs for result in results_at_stake(job))


onsuccess:
    name_changes()
    name_failures()


onerror:
    name_changes()
    name_failures()


wildcard_constraints:
    dataset=r"[\w-]+",
    column=r"[\w-]+",
    deleted=r"[\d.e-]+",
    bin=r"[\d.e-]+[a-z]+",


RAW = "results/{dataset}/data/raw.h5"
PHOTONS = "results/{dataset}/data/deleted-{deleted}/photons.h5"
SURVEY = "results/{dataset}/data/survey.json"
CLEANED = "results/{dataset}/data/cleaned.h5"
NOISY = "results/{dataset}/data/deleted-{deleted}/trace.h5"
TRACE_GRID = "results/logs/{dataset}/trace_grid_done"
CORRECTED = "results/{dataset}/data/corrected-{axis}.csv"
REPORT_SCRIPT = "results/plotly.min.js"
FIGURES_DONE = "results/logs/{dataset}/figures_done"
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
PAPER_FIGURES = ["fig1", "fig4", "figS1", "figS3", "figS4", "figS6", "rates", "corrected"]
FIGURE_ORDER = sorted([*DATA_FIGURES, *PAPER_FIGURES], key=lambda name: (not name.startswith("fig"), name))
TRACE_NOTEBOOKS = ["fig2", "figS2"]  # these show the readout itself, so a trace has its own
CORRECTED_SCANS = {"ratio": "fast", "deleted": "blinded"}  # with the role of the counted setting


def kept(rule, **results):
    """The outputs for a rule whose results stay until it has new ones. keep.smk does the rest."""
    KEPT[rule] = results

    def receipt(result):
        return list(map(receipt, result)) if isinstance(result, list) else temp(touch(receipt_of(result)))

    return {name: receipt(result) for name, result in results.items()}


def results_at_stake(job):
    """Which figures follow from a survey is not known until it has run."""
    if job.rule.name == "survey":
        return figure_files(job.wildcards.dataset, DATA_FIGURES)
    return [result_of(receipt) for receipt in job.output] if job.rule.name in KEPT else []


def named_folders():
    folders = [(d.name, folder) for d in STUDY.datasets.values() for folder in result_folders(d)]
    return folders + list(zip(SWEPT.values(), COLUMN_SWEEPS))


def name_changes():
    """What a job read of an input that changed meanwhile can't be known, so it must be redone."""
    if changed := [file for file, state in AT_START.items() if states_of(file) != state]:
        datasets = [d for d in STUDY.datasets.values() if {*users_files(d, "fit")} & {*changed}]
        folders = [folder for dataset in datasets for folder in result_folders(dataset)]
        with ending_on_error():
            tell(renewal.mark_overtaken(folders + COLUMN_SWEEPS, changed))


def name_failures():
    """Once the table is there, a run of the whole study fails if any dataset did."""
    whole = any(job.rule.name in ("all", "check") for job in workflow.dag.jobs)
    if whole and Path(TABLE).exists() and not renewal.is_marked(TABLE):
        with ending_on_error():
            check_failures(named_folders())


def new_index():
    """Asked for to get rid of a mark, and so that a study with failures is never taken for done."""
    failed = any(failure_in(folder) for _, folder in named_folders())
    return [receipt_of(INDEX)] * (failed or renewal.is_marked(INDEX))


def renewed_folders():
    """Snakemake would take a folder for done that has lost a file, or that is marked."""
    lost = provenance.incomplete_folders()
    folders = [folder for _, folder in named_folders()]
    done = [folder for folder in folders if not failure_in(folder)]
    stale = [f for f in done if Path(f).exists() and (f in lost or renewal.is_marked(f))]
    return folders + list(map(receipt_of, stale))


def dataset_of(wildcards):
    return STUDY.datasets[wildcards.dataset]


def needs_survey(dataset):
    """The paper's own is planned unseen, so that a dry run shows all of it."""
    return dataset.figures and dataset.folder != STUDY.paper


def survey_of(wildcards):
    dataset = dataset_of(wildcards)
    if not needs_survey(dataset):
        return {"kind": "photons"}
    return read_versioned(checkpoints.survey.get(dataset=dataset.folder).output.survey)


def is_captioned_as_trace(wildcards):
    """Snakemake's report doesn't evaluate a checkpoint for a caption, so its file is read."""
    file = Path(SURVEY.format(dataset=wildcards.dataset))
    return file.exists() and read_versioned(file)["kind"] == "trace"


def is_trace(wildcards):
    return survey_of(wildcards)["kind"] == "trace"


def surveyed(wildcards):
    """The dataset with the bins that its figures take."""
    dataset, found = dataset_of(wildcards), survey_of(wildcards)
    return replace(dataset, bins=time_list(found["bins"])) if found["kind"] == "trace" else dataset


def trace_bins(wildcards):
    return sorted({float(point.bin) for point in trace_points(wildcards)})


def trace_points(wildcards):
    dataset = surveyed(wildcards)
    return list(dict.fromkeys([*dataset.grid, *dataset.roles.values()])) * is_trace(wildcards)


def trace_grid(wildcards):
    """By deleted fraction, what the rules of each setting would get."""
    dataset, grid = dataset_of(wildcards), {}
    for point in trace_points(wildcards):
        own = {"folder": grid_folder(dataset, point), "threshold": dataset.thresholds.get(point)}
        grid.setdefault(point.wildcards["deleted"], []).append(own | point.wildcards)
    return grid


def counting_settings(wildcards):
    keys = ("order", "windows", "longest_time", "distribution_time", "error_time")
    return {key: dataset_of(wildcards).settings[key] for key in keys}


def keep_gaps(wildcards):
    return dataset_of(wildcards).options.get("keep_gaps", "no")


def temporary_unless_kept(path):
    return path if config["keep_intermediates"] else temp(path)


def raw_file(dataset):
    return RAW.format(dataset=dataset.folder) if dataset.simulated else dataset.file


def raw_input(dataset):
    """A user's file counts by its content, which `raw_checksum` gives, and not by its date."""
    return raw_file(dataset) if dataset.simulated else ancient(dataset.file)


def raw_checksum(wildcards):
    return CHECKSUMS.of(dataset_of(wildcards).file)


def users_files(dataset, stage):
    model = [dataset.options["model"]] if "model" in dataset.options_of(stage) else []
    return [dataset.file, *model]


def input_files():
    return [file for dataset in STUDY.datasets.values() for file in users_files(dataset, "fit")]


@cache
def input_checksums():
    """As the run found them when it began."""
    return CHECKSUMS.by_file([config["samples"], *input_files()])


def photon_file(wildcards):
    """Deleting nothing needs no copy. A trace gets added noise instead."""
    if is_trace(wildcards):
        return (NOISY if float(wildcards.deleted) else CLEANED).format(**dict(wildcards.items()))
    if float(wildcards.deleted):
        return PHOTONS.format(dataset=wildcards.dataset, deleted=wildcards.deleted)
    return raw_input(dataset_of(wildcards))


def reading_options(wildcards):
    """The options that `photon_file` is read with."""
    return {} if float(wildcards.deleted) or is_trace(wildcards) else dataset_of(wildcards).reading


def grid_folder(dataset, point):
    return SETTING.format(dataset=dataset.folder, **point.wildcards)


def reference_point(wildcards):
    return surveyed(wildcards).roles["reference"]


def reference_record(wildcards):
    if is_trace(wildcards):
        return CLEANED.format(dataset=wildcards.dataset)
    return f"{grid_folder(dataset_of(wildcards), reference_point(wildcards))}/counts.h5"


def corrected_readout(wildcards):
    dataset = dataset_of(wildcards)
    return f"{grid_folder(dataset, dataset.roles[CORRECTED_SCANS[wildcards.axis]])}/readout.json"


def notebook_of(wildcards, figure):
    own = figure in TRACE_NOTEBOOKS and is_trace(wildcards)
    return WORKFLOW / "notebooks" / f"{figure}{'_trace' * own}.ipynb"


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
    if figure == "corrected":
        parameters["scans"] = expand(CORRECTED, dataset=dataset.folder, axis=CORRECTED_SCANS)
    return parameters


def notebook_inputs(dataset, figure):
    """The files behind what `notebook_parameters` names."""
    parameters = notebook_parameters(dataset, figure)
    folders = [parameters[role] for role in dataset.roles if role in parameters] + parameters.get("grid", [])
    files = [parameters[key] for key in ["estimates"] if key in parameters]
    files += parameters.get("scan", []) + parameters.get("scans", [])
    return files + expand("{folder}/{file}", folder=folders, file=SETTING_FILES)


def figure_inputs(wildcards, figure):
    if is_trace(wildcards):
        return expand([ESTIMATES, TRACE_GRID], dataset=wildcards.dataset)
    return notebook_inputs(surveyed(wildcards), figure)


def figure_files(name, figures):
    """Executed notebooks are never committed, so a fresh clone draws every figure anew."""
    endings = ["ipynb", "pdf", "png", "csv"]
    return expand(f"{FIGURE}.{{ending}}", dataset=name, figure=figures, ending=endings)


def surveyed_figures(wildcards):
    return figure_files(wildcards.dataset, DATA_FIGURES) if survey_of(wildcards)["kind"] else []


def lost_figures(name):
    """Snakemake doesn't remake a missing file that lies behind a finished one."""
    done, survey = Path(FIGURES_DONE.format(dataset=name)), Path(SURVEY.format(dataset=name))
    drawn = done.exists() and survey.exists() and read_versioned(survey)["kind"]
    return [file for file in figure_files(name, DATA_FIGURES) if drawn and not Path(file).exists()]


def study_targets():
    targets = [raw_file(dataset) for dataset in STUDY.datasets.values() if dataset.simulated]
    others = [name for name, dataset in STUDY.datasets.items() if needs_survey(dataset)]
    targets += expand(FIGURES_DONE, dataset=others) + [f for n in others for f in lost_figures(n)]
    if STUDY.paper:
        targets += figure_files(STUDY.paper, [*DATA_FIGURES, *PAPER_FIGURES]) + CLAIMS
    return targets


SWEEPS = [f"results/sweep/{safe_name(title)}" for title in STUDY.extra_columns]
SWEPT = {safe_name(title): title for title in config.get("sweeps") or {}}
COLUMN_SWEEPS = [f"results/sweep/{column}" for column in SWEPT]
GATHERED = [TABLE, *expand("{stem}.{ending}", stem=SWEEPS, ending=["png", "pdf"]), *COLUMN_SWEEPS]


def stage_folder(dataset, stage):
    return f"results/{dataset.folder}/{stage}"


def result_folders(dataset):
    return [stage_folder(dataset, stage) for stage in ["analysis"] + ["fit"] * dataset.fit]


def dataset_inputs(dataset):
    """A file of the user's is left to the job, so that a missing one stops no other dataset."""
    return [raw_file(dataset)] * (dataset.simulated and Path(dataset.file).is_file())


def job_description(dataset, stage):
    checksums = [CHECKSUMS.of(file) for file in users_files(dataset, stage)]
    options = dataset.options_of(stage)
    job = {"name": dataset.name, "file": raw_file(dataset), "options": options}
    job |= {"cells": dataset.extra} if stage == "fit" and "model" in options else {}
    return job | {"writing": dataset.writing, "checksums": checksums}


def swept_datasets(wildcards):
    return [dataset for dataset in STUDY.datasets.values() if dataset.extra[SWEPT[wildcards.column]]]


def column_job(wildcards):
    """The traces share a sensor, so the first one's options hold for all."""
    title, datasets = SWEPT[wildcards.column], swept_datasets(wildcards)
    options = {key: value for key, value in datasets[0].options_of("analysis").items() if key != "axis"}
    return {
        "name": title,
        "files": [raw_file(dataset) for dataset in datasets],
        "cells": [dataset.extra[title] for dataset in datasets],
        "options": options | (config["sweeps"][title] or {}),
        "checksums": [CHECKSUMS.of(dataset.file) for dataset in datasets],
    }


def sweep_datasets():
    return [
        {"name": dataset.name, "extra": dataset.extra, "folders": result_folders(dataset)}
        for dataset in STUDY.datasets.values()
    ]


def calibration_cases():
    from jumpstats.validation.calibration import CASES  # slow to import, and seldom needed

    return CASES


def calibration_repeats(case):
    """A config that doesn't name a kind of check repeats it as often as the rates."""
    repeats = config["calibration"]["repeats"]
    return repeats.get(calibration_cases()[case].kind, repeats["rates"])


def trial_setting(key):
    return (TRIAL_DEFAULTS | config.get("trial", {}))[key]


def trial_batches(wildcards):
    from jumpstats.validation.trial import KINDS  # slow to import, and seldom needed

    return [
        f"results/trial/data/{kind}-{first}.json"
        for kind in KINDS
        for first in range(0, trial_repeats(kind), TRIAL_BATCH)
    ]


def trial_repeats(kind):
    """The kinds with one source and two levels have the most records, and the slowest the fewest."""
    fifths = 5 if kind in ("trace", "photons", "quadratures") else 2
    fifths = 1 if kind == "spin" or kind.startswith("multilevel") else fifths
    return -(-int(trial_setting("repeats")) * fifths // 5)


def trial_batch_end(wildcards):
    return min(int(wildcards.first) + TRIAL_BATCH, trial_repeats(wildcards.set))


def public_cases(wildcards):
    from jumpstats.validation.public import CASES  # slow to import, and seldom needed

    return expand("results/public/data/{case}.json", case=CASES)


def public_checksums(wildcards):
    from jumpstats.validation.public import files_of

    resources = WORKFLOW / "resources"
    files = files_of(wildcards.case, Path(PUBLIC_FOLDER).expanduser(), resources)
    return [CHECKSUMS.of(file) for file in [*files, resources]]
