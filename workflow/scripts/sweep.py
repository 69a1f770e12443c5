from jumpstats.study.jobs import logged
from jumpstats.study.renewal import renewing, result_of
from jumpstats.study.table import own_columns, tidy_rows
from jumpstats.support.files import whole_file, write_csv

with logged(snakemake.log[0]), renewing(snakemake.output):
    rows = tidy_rows(snakemake.params.datasets)
    write_csv(result_of(snakemake.output.table), rows, digits=9)
    print(f"Wrote {len(rows)} rows.")
    if snakemake.output.pdf:
        from jumpstats.report.drawing import rendered
        from jumpstats.study.columns import column_chart

        columns = own_columns(snakemake.params.datasets).items()
        for (label, values), pdf, png in zip(
            columns, snakemake.output.pdf, snakemake.output.png, strict=True
        ):
            chart, remark = column_chart(label, values, snakemake.params.datasets)
            for ending, path in {"pdf": pdf, "png": png}.items():
                with whole_file(result_of(path)) as scratch:
                    scratch.write_bytes(rendered(chart, ending, remark))
