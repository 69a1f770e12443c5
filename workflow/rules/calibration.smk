rule calibration_case:
    """Repeat one simulated experiment many times."""
    output:
        rows="results/calibration/data/{case}.json",
    log:
        "results/logs/calibration/{case}.log",
    params:
        repeats=lambda w: calibration_repeats(w.case),
        seed=config["calibration"]["seed"],
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=60,
    script:
        "../scripts/calibration_case.py"


rule calibration:
    """Show how often error bars cover the truth, and verdicts are right. Not a default target."""
    input:
        cases=lambda w: expand("results/calibration/data/{case}.json", case=calibration_cases()),
    output:
        csv="results/calibration/calibration.csv",
        pdf="results/calibration/calibration.pdf",
        png=report("results/calibration/calibration.png", caption="../report/calibration.rst", category="Calibration"),
    log:
        "results/logs/calibration/figure.log",
    params:
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=2,
    script:
        "../scripts/calibration.py"
