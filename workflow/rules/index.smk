rule index:
    """Write the one page that leads to all results."""
    input:
        study_targets(),
        GATHERED,
        REPORT_SCRIPT,
        provenance.FILE,
        claims=CLAIMS[1] if STUDY.paper else [],
    output:
        **kept("index", page=INDEX),
    log:
        "results/logs/index.log",
    params:
        datasets=lambda w: sweep_datasets(),
        paper=STUDY.paper,
        data_figures=list(DATA_FIGURES),
        surveyed={name: SURVEY.format(dataset=name) for name, d in STUDY.datasets.items() if needs_survey(d)},
        captions={name: (WORKFLOW / "report" / f"{name}.rst").read_text("utf-8") for name in FIGURE_ORDER},
        columns=dict(zip(STUDY.extra_columns, SWEEPS)),
        swept=list(SWEPT.values()),
        wanted=lambda w: [folder for _, folder in named_folders()] + GATHERED,
        code=CODE,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=5,
    script:
        "../scripts/index.py"
