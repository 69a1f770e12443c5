rule simulate:
    """Draw a raw record from a model file, photon by photon."""
    input:
        model=lambda w: ancient(dataset_of(w).file),
    output:
        record=RAW,
    log:
        "results/logs/{dataset}/simulate.log",
    params:
        duration=config["simulation"]["duration"],
        seed=config["simulation"]["seed"],
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    script:
        "../scripts/simulate.py"
