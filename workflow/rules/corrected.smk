rule corrected_scan:
    """Simulate the dot at other rates or with less light, and take the detector out."""
    input:
        estimates=ESTIMATES,
        readout=corrected_readout,
    output:
        scan=CORRECTED,
    log:
        "results/logs/{dataset}/corrected-{axis}.log",
    params:
        seed=config["simulation"]["seed"],
        code=CODE,
    priority: 1  # the longest jobs, which would leave cores idle if they came last
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    script:
        "../scripts/corrected_scan.py"
