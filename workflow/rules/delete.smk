rule delete:
    """Delete a fraction of the photons."""
    input:
        photons=lambda w: raw_input(dataset_of(w)),
    output:
        photons=temporary_unless_kept(PHOTONS),
    log:
        "results/logs/{dataset}/deleted-{deleted}/delete.log",
    params:
        reading=lambda w: dataset_of(w).reading,
        seed=config["deletion_seed"],
        code=CODE,
        content=raw_checksum,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=10,
    script:
        "../scripts/delete.py"
