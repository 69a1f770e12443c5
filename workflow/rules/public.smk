rule public_case:
    """Analyse one public record, and set the result beside its published or true values."""
    output:
        rows="results/public/data/{case}.json",
    log:
        "results/logs/public/{case}.log",
    params:
        folder=PUBLIC_FOLDER,
        resources=str(WORKFLOW / "resources"),
        checksums=public_checksums,
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1500,
        runtime=10,
    script:
        "../scripts/public_case.py"


rule public:
    """Compare the public records with their published answers. Not a default target."""
    input:
        cases=public_cases,
    output:
        csv="results/public/public.csv",
        pdf="results/public/public.pdf",
        png=report("results/public/public.png", caption="../report/public.rst", category="Calibration"),
    log:
        "results/logs/public/figure.log",
    params:
        code=CODE,
    conda:
        ENVIRONMENT
    resources:
        mem_mb=500,
        runtime=2,
    script:
        "../scripts/public.py"
