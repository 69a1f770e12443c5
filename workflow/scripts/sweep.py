from jumpstats.files import write_csv
from jumpstats.study.jobs import logged
from jumpstats.study.table import tidy_rows

with logged(snakemake.log[0]):
    rows = tidy_rows(snakemake.params.datasets)
    write_csv(snakemake.output.table, rows, digits=9)
    print(f"Wrote {len(rows)} rows.")
    if snakemake.output.pdf:
        from jumpstats.report import style
        from jumpstats.report.sweep_plot import sweep_figure

        style.use()
        for column, pdf in zip(list(rows[0])[1:], snakemake.output.pdf, strict=False):
            style.save(sweep_figure(rows, column), pdf.removesuffix(".pdf"))
