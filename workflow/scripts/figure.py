from jumpstats.study.jobs import logged
from jumpstats.study.notebook import run_notebook
from jumpstats.study.renewal import renewing, result_of

with logged(snakemake.log[0]), renewing(snakemake.output):
    stem = result_of(snakemake.output.pdf).removesuffix(".pdf")
    parameters = snakemake.params.parameters | {"out": stem}
    run_notebook(snakemake.input.notebook, result_of(snakemake.output.notebook), parameters)
    print(f"Drew {stem}.pdf.")
