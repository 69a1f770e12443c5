rule threshold:
    """Digitise the counts, by the paper's rule unless the config pins the threshold."""
    input:
        counts=f"{SETTING}/counts.h5",
        estimates=ESTIMATES,
    output:
        signal=f"{SETTING}/signal.h5",
        readout=f"{SETTING}/readout.json",
    log:
        f"{SETTING_LOG}/threshold.log",
    params:
        threshold=pinned_threshold,
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=2,
    script:
        "../scripts/threshold.py"
