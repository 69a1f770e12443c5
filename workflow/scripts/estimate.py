from dataclasses import asdict

from jumpstats.paper.dot_estimate import estimate_dot
from jumpstats.paper.trace import estimate_trace
from jumpstats.records import read
from jumpstats.study.jobs import logged
from jumpstats.study.survey import trace_signal
from jumpstats.support.errors import located
from jumpstats.support.files import write_versioned

ALREADY_CLEAN = {"levels": "2", "baseline": "off", "hum": "off", "keep_gaps": "yes"}

with logged(snakemake.log[0]), located(snakemake.params.name):
    record, params = read(snakemake.input.record), snakemake.params
    if record.kind == "trace":
        signal = trace_signal(record, ALREADY_CLEAN)
        dot = estimate_trace(signal, params.name, params.bins, params.reference)
    else:
        dot = estimate_dot(record, params.name, params.deleted, params.threshold)
    write_versioned(snakemake.output.estimates, asdict(dot))
    print(dot)
