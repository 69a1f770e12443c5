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
