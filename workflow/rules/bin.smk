rule bin:
    """Count the photons in bins, or average a trace over them."""
    input:
        photons=photon_file,
    output:
        counts=f"{SETTING}/counts.h5",
    log:
        f"{SETTING_LOG}/bin.log",
    params:
        reading=reading_options,
        keep_gaps=lambda w: dataset_of(w).options.get("keep_gaps", "no"),
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/bin.py"
