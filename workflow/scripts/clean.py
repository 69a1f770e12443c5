from jumpstats.paper.trace import cleaned_trace
from jumpstats.records import read, write
from jumpstats.study.jobs import logged
from jumpstats.study.survey import trace_signal

with logged(snakemake.log[0]):
    record = read(snakemake.input.record, **snakemake.params.reading)
    signal = trace_signal(record, snakemake.params.options)
    write(cleaned_trace(signal), snakemake.output.trace)
    print(f"Took out: {', '.join(signal.removed) or 'nothing'}.")
