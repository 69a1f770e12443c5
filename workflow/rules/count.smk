rule count:
    """Count events in windows: cumulants and P_N."""
    input:
        signal=f"{SETTING}/signal.h5",
        estimates=ESTIMATES,
    output:
        cumulants=f"{SETTING}/measured.csv",
        distribution=f"{SETTING}/distribution.csv",
        times=f"{SETTING}/times.json",
    log:
        f"{SETTING_LOG}/count.log",
    params:
        counting=counting_settings,
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/count.py"
