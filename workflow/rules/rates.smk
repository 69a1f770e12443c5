rule rates:
    """Estimate the rates in four ways from what is left of the photons."""
    input:
        photons=photon_file,
    output:
        rates=RATES,
    log:
        "results/logs/{dataset}/deleted-{deleted}/rates.log",
    params:
        reading=reading_options,
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    script:
        "../scripts/rates.py"
