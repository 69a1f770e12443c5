rule model:
    """Evaluate the estimated model behind each detector, at the measured times."""
    input:
        measured=f"{SETTING}/measured.csv",
        readout=f"{SETTING}/readout.json",
        estimates=ESTIMATES,
    output:
        models=directory(f"{SETTING}/models"),
    log:
        f"{SETTING_LOG}/model.log",
    params:
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=300,
        runtime=2,
    script:
        "../scripts/model.py"
