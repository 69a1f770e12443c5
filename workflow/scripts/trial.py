from jumpstats.report import style
from jumpstats.report.trial_plot import trial_figure
from jumpstats.study.jobs import logged
from jumpstats.support.files import read_versioned, write_csv
from jumpstats.validation.trial import summarise

with logged(snakemake.log[0]):
    rows = [row for batch in snakemake.input.batches for row in read_versioned(batch)["rows"]]
    write_csv(snakemake.output.records, rows, digits=5)
    summary = summarise(rows)
    style.use()
    style.save(trial_figure(rows, summary), snakemake.output.csv.removesuffix(".csv"), summary)
    print(f"Summarised {len(rows)} records.")
