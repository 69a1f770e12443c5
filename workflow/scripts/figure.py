from jumpstats.study.jobs import logged
from jumpstats.study.notebook import run_notebook

with logged(snakemake.log[0]):
    parameters = snakemake.params.parameters | {"out": snakemake.output.pdf.removesuffix(".pdf")}
    run_notebook(snakemake.input.notebook, snakemake.output.notebook, parameters)
    print(f"Drew {snakemake.output.pdf}.")
