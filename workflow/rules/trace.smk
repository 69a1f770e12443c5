rule clean:
    """Take hum and baseline out of an analog trace."""
    input:
        record=lambda w: raw_input(dataset_of(w)),
    output:
        trace=CLEANED,
    log:
        "results/logs/{dataset}/clean.log",
    params:
        reading=lambda w: dataset_of(w).reading,
        options=lambda w: dataset_of(w).plain()["options"],
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=10,
    script:
        "../scripts/clean.py"


rule add_noise:
    """Add white noise to a trace, in the place of deleting photons."""
    input:
        trace=CLEANED,
        estimates=ESTIMATES,
    output:
        trace=temporary_unless_kept(NOISY),
    log:
        "results/logs/{dataset}/deleted-{deleted}/add_noise.log",
    params:
        seed=config["deletion_seed"],
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/add_noise.py"


rule trace_grid:
    """Do all from `add_noise` to `model` at every setting. A hundred jobs would mostly start up."""
    input:
        trace=CLEANED,
        estimates=ESTIMATES,
    output:
        # Its files are named by bins that only the survey knows. They are made anew when needed.
        done=temp(touch(TRACE_GRID)),
    log:
        "results/logs/{dataset}/trace_grid.log",
    params:
        grid=trace_grid,
        seed=config["deletion_seed"],
        keep_gaps=keep_gaps,
        keep_noisy=config["keep_intermediates"],
        counting=counting_settings,
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=30,
    script:
        "../scripts/trace_grid.py"
