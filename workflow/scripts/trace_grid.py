from pathlib import Path

from jumpstats.app.option import yes_or_no
from jumpstats.paper import stages
from jumpstats.paper.dot import read_estimates
from jumpstats.paper.trace import with_noise
from jumpstats.records import read, write
from jumpstats.study.jobs import logged
from jumpstats.support.errors import located

with logged(snakemake.log[0]), located(snakemake.input.trace):
    params, clean = snakemake.params, read(snakemake.input.trace)
    dot = read_estimates(snakemake.input.estimates)
    for deleted, points in params.grid.items():
        trace = with_noise(clean, dot, float(deleted), params.seed) if float(deleted) else clean
        if params.keep_noisy and trace is not clean:
            write(trace, Path(points[0]["folder"]).with_name("trace.h5"))
        for point in points:
            print(folder := Path(point["folder"]))
            stages.bin_record(folder, trace, point["bin"], yes_or_no(params.keep_gaps))
            stages.apply_threshold(folder, dot, float(deleted), point["threshold"])
            stages.count_events(folder, dot, params.counting)
            stages.evaluate_models(folder, dot)
