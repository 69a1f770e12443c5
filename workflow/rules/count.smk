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
        order=config_value("order"),
        windows=config_value("windows"),
        longest_time=config_value("longest_time"),
        distribution_time=config_value("distribution_time"),
        error_time=config_value("error_time"),
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/count.py"
