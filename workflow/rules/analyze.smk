rule report_script:
    """Write the one copy of the plotting script that all reports share."""
    output:
        **kept("report_script", script=REPORT_SCRIPT),
    log:
        "results/logs/report_script.log",
    params:
        code=CODE,
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=200,
        runtime=1,
    script:
        "../scripts/report_script.py"


# Past the first few datasets one job takes many, so that start-up doesn't outweigh short records.
for stage, batches in (("analysis", STUDY.batches()), ("fit", STUDY.batches(fit=True))):
    for number, batch in enumerate(batches, 1):

        rule:
            """Analyse or fit records as the command line does. A bad one leaves its error."""
            name:
                f"{stage}_{number}"
            input:
                files=[file for dataset in batch for file in dataset_inputs(dataset)],
            output:
                **kept(f"{stage}_{number}", folders=[directory(stage_folder(d, stage)) for d in batch]),
            log:
                f"results/logs/{stage}_{number}.log",
            params:
                stage=stage,
                datasets=lambda w, batch=batch, stage=stage: [job_description(d, stage) for d in batch],
                code=CODE,
            conda:
                ENVIRONMENT
            resources:
                mem_mb=2500,
                runtime=10 + 2 * len(batch),
            script:
                "../scripts/analyze.py"
