from jumpstats.counting.statistics import measure_cumulants, measure_distribution, spread_times
from jumpstats.paper.dot import read_estimates
from jumpstats.records import read
from jumpstats.study.jobs import logged
from jumpstats.support.errors import located
from jumpstats.support.files import write_csv, write_versioned

TIMES = 160
FEWEST_WINDOWS = 200  # with fewer, the scatter of order 4 flattens every curve
FEWEST_FOR_DISTRIBUTION = 50

with logged(snakemake.log[0]), located(snakemake.input.signal):
    signal, params = read(snakemake.input.signal), snakemake.params
    estimates = read_estimates(snakemake.input.estimates)
    # In relaxation times, the defaults are the paper's 100, 45 and 20 ms.
    longest, distribution_time, error_time = (
        signal.dt * max(1, round(estimates.time(given, *default) / signal.dt))
        for given, *default in [
            (params.longest_time, 68, FEWEST_WINDOWS),
            (params.distribution_time, 30.6, FEWEST_FOR_DISTRIBUTION),
            (params.error_time, 13.6, FEWEST_WINDOWS),
        ]
    )
    times = sorted({*spread_times(signal.dt, 0, float(longest), TIMES), error_time})
    cumulants = measure_cumulants(signal, times, params.order, windows=params.windows)
    cumulants.to_csv(snakemake.output.cumulants)
    distribution = measure_distribution(signal, distribution_time, windows=params.windows)
    write_csv(snakemake.output.distribution, distribution.rows())
    write_versioned(
        snakemake.output.times, {"distribution": distribution_time, "error": error_time}
    )
    print(f"Counted in {params.windows} windows of {len(times)} lengths.")
