rule bin:
    """Count the photons in bins, or average a trace over them."""
    input:
        photons=photon_file,
        # Snakemake has no record of the files that `trace_grid` wrote, but one of that job.
        grid=lambda w: expand(TRACE_GRID, dataset=w.dataset) * is_trace(w),
    output:
        counts=f"{SETTING}/counts.h5",
    log:
        f"{SETTING_LOG}/bin.log",
    params:
        reading=reading_options,
        keep_gaps=keep_gaps,
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/bin.py"
