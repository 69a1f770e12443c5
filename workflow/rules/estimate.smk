rule estimate:
    """Estimate the photon and tunnelling rates at the reference setting."""
    input:
        counts=lambda w: Path(grid_folder(dataset_of(w), reference_point(w)), "counts.h5"),
    output:
        estimates=ESTIMATES,
    log:
        "results/logs/{dataset}/estimate.log",
    params:
        name=lambda w: dataset_of(w).name,
        deleted=lambda w: reference_point(w).deleted,
        threshold=lambda w: dataset_of(w).thresholds.get(reference_point(w)),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    script:
        "../scripts/estimate.py"
