"""Whether the signal dwells in all the levels that it was digitised into."""

from jumpstats.search.measurement import Measurement
from jumpstats.search.peaks import persistence


def has_false_level(signal: Measurement) -> bool:
    """Levels that were chosen from the data have passed this test at the bin where they show."""
    mixture, options = signal.mixture, signal.origin.options
    if not mixture or len(signal.labels) < 3 or not options.keys() & {"levels", "thresholds"}:
        return False
    return bool(persistence(mixture.samples.recorded(), mixture.sensor.means[::-1]).min() < 1)
