rule sweep:
    """Gather all datasets in one tidy table, and plot it against the sheet's own columns."""
    input:
        folders=[path for dataset in STUDY.datasets.values() for path in result_folders(dataset)],
    output:
        **kept(
            "sweep",
            table=report(TABLE, caption="../report/table.rst", category="All datasets"),
            png=[report(f"{stem}.png", caption="../report/sweep.rst", category="All datasets") for stem in SWEEPS],
            pdf=[f"{stem}.pdf" for stem in SWEEPS],
        ),
    log:
        "results/logs/sweep.log",
    params:
        datasets=lambda w: sweep_datasets(),
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/sweep.py"


rule column_sweep:
    """Take the datasets along one of the sheet's own columns as a sweep with one sensor."""
    input:
        files=lambda w: [file for dataset in swept_datasets(w) for file in dataset_inputs(dataset)],
    output:
        **kept("column_sweep", folder=directory("results/sweep/{column}")),
    log:
        "results/logs/sweep/{column}.log",
    params:
        job=column_job,
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
        runtime=60,
    script:
        "../scripts/column_sweep.py"
