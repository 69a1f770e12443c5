rule provenance:
    """Record the versions, the config, and the checksum of every input and output."""
    input:
        study_targets(),
        GATHERED,
    output:
        **kept("provenance", record=provenance.FILE),
    log:
        "results/logs/provenance.log",
    params:
        config=config,
        inputs=lambda w: input_checksums(),
        outputs=lambda w: [f"results/{name}" for name in STUDY.datasets] + CLAIMS * bool(STUDY.paper),
        sweep=GATHERED,
        code=CODE,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=200,
        runtime=10,
    script:
        "../scripts/provenance.py"
