checkpoint survey:
    """Find out whether a dataset suits the paper's figures, and in which bins."""
    input:
        record=lambda w: raw_input(dataset_of(w)),
    output:
        survey=SURVEY,
    log:
        "results/logs/{dataset}/survey.log",
    params:
        dataset=lambda w: dataset_of(w).plain(),
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/survey.py"


rule data_figures:
    """Ask for the figures of a dataset that suits them, or say why it gets none."""
    input:
        survey=rules.survey.output.survey,
        figures=surveyed_figures,
    output:
        done=touch(FIGURES_DONE),
    log:
        "results/logs/{dataset}/figures.log",
    params:
        code=CODE,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=200,
        runtime=1,
    script:
        "../scripts/data_figures.py"
