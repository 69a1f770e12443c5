configfile: "config/config.yaml"


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/survey.smk"
include: "workflow/rules/delete.smk"
include: "workflow/rules/trace.smk"
include: "workflow/rules/bin.smk"
include: "workflow/rules/estimate.smk"
include: "workflow/rules/threshold.smk"
include: "workflow/rules/count.smk"
include: "workflow/rules/model.smk"
include: "workflow/rules/rates.smk"
include: "workflow/rules/corrected.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/analyze.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/index.smk"
include: "workflow/rules/provenance.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/trial.smk"
include: "workflow/rules/public.smk"
include: "workflow/rules/keep.smk"


rule all:
    default_target: True
    input:
        study_targets(),
        renewed_folders(),
        REPORT_SCRIPT,
        GATHERED,
        provenance.FILE,
        INDEX,
        new_index(),


rule check:
    """Gather the table, and fail if any dataset did."""
    input:
        TABLE,
        new_index(),
