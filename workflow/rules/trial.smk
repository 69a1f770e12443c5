rule trial_batch:
    """Draw some disturbed records of one kind, analyse them, and judge each answer."""
    output:
        rows="results/trial/data/{set}-{first}.json",
    log:
        "results/logs/trial/{set}-{first}.log",
    wildcard_constraints:
        set="[a-z-]+",
        first=r"\d+",
    params:
        seed=trial_setting("seed"),
        last=trial_batch_end,
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=60,
    script:
        "../scripts/trial_batch.py"


rule trial:
    """Show how often disturbed records are analysed rightly. Not a default target."""
    input:
        batches=trial_batches,
    output:
        records="results/trial/records.csv",
        csv="results/trial/trial.csv",
        pdf="results/trial/trial.pdf",
        png=report("results/trial/trial.png", caption="../report/trial.rst", category="Calibration"),
    log:
        "results/logs/trial/summary.log",
    params:
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=2,
    script:
        "../scripts/trial.py"
