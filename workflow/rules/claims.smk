if STUDY.paper:

    rule claims:
        """Check the paper's quantitative statements against theory and the record."""
        input:
            notebook_inputs(STUDY.datasets[STUDY.paper], "claims"),
        output:
            **kept("claims", page=CLAIMS[0], table=CLAIMS[1]),
        log:
            "results/logs/claims.log",
        params:
            parameters=notebook_parameters(STUDY.datasets[STUDY.paper], "claims"),
            code=CODE,
        conda:
            ENVIRONMENT
        resources:
            mem_mb=1000,
            runtime=5,
        script:
            "../scripts/claims.py"
