from jumpstats.report import style
from jumpstats.report.public_plot import public_figure
from jumpstats.study.jobs import logged
from jumpstats.support.files import read_versioned

with logged(snakemake.log[0]):
    rows = [row for case in snakemake.input.cases for row in read_versioned(case)["rows"]]
    style.use()
    style.save(public_figure(rows), snakemake.output.csv.removesuffix(".csv"), rows)
    print(f"Wrote {len(rows)} rows.")
