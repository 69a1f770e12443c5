rule estimate:
    """Estimate the tunnelling rates and the sensor at the reference setting."""
    input:
        record=reference_record,
    output:
        estimates=ESTIMATES,
    log:
        "results/logs/{dataset}/estimate.log",
    params:
        name=lambda w: dataset_of(w).name,
        deleted=lambda w: reference_point(w).deleted,
        reference=lambda w: float(reference_point(w).bin),
        bins=trace_bins,
        threshold=lambda w: dataset_of(w).thresholds.get(reference_point(w)),
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/estimate.py"
