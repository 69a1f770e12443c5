"""From any record to outcomes, choosing from the data whatever the user leaves open."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from jumpstats import progress
from jumpstats.errors import InputError, located
from jumpstats.measure.auto.mixture import Levels, fit_levels
from jumpstats.measure.auto.survey import MAX_LEVELS, OneLevelError, Survey
from jumpstats.measure.baseline import remove_baseline
from jumpstats.measure.binning import rebin
from jumpstats.measure.gaps import mark_gaps, mark_stuck
from jumpstats.measure.histogram import Histogram, has_shot_noise, thinned
from jumpstats.measure.threshold import apply_thresholds
from jumpstats.records.kinds import Counts, Photons, Record, Samples, Signal, Trace
from jumpstats.units import Time, Times, time_list


@dataclass(frozen=True, eq=False, kw_only=True)
class Digitized(Signal):
    """A Signal with the binned samples, the fitted levels and the (rising) thresholds behind it."""

    unbinned: Photons | Samples
    samples: Samples
    levels: Levels
    thresholds: np.ndarray
    invert: bool

    @property
    def by_outcome(self) -> slice:
        """Puts what `levels` lists from the highest down into the order of the outcomes."""
        return slice(None, None, -1 if self.invert else 1)

    @property
    def confusion(self) -> np.ndarray:
        """p(b|a) of the mixture fit."""
        return self.levels.confusion(self.thresholds)[self.by_outcome, self.by_outcome]


def digitize(
    record: Record,
    *,
    bin: Time | None = None,
    levels: int | None = None,
    thresholds: ArrayLike | None = None,
    invert: bool = False,
    baseline: Time | None = None,
    keep_gaps: bool = False,
    times: Times | None = None,
) -> Signal:
    """Bin and threshold a record. Outcome 0 is the highest signal, or the lowest with `invert`.

    `baseline` is a window over which a trace's drift is removed first. `keep_gaps` keeps silences
    that look like gaps. A bin that is chosen here will divide the `times`. A record that is
    digitised already only takes `bin` and `keep_gaps`.
    """
    with located(record.source.name):
        if isinstance(record, Signal):
            if levels or thresholds is not None or invert or baseline:
                raise InputError(
                    "states and dwells keep their numbers, so levels, thresholds, invert and "
                    "baseline don't apply. To count the other direction use --count."
                )
            if len(record.labels) < 2:
                raise OneLevelError(
                    "the record shows only one level, so there are no jumps to count."
                )
            signal = record if bin is None else rebin(record, bin)
            return signal if keep_gaps else mark_stuck(signal)
        wanted = [] if times is None else time_list(times)
        return _digitize(record, bin, levels, thresholds, invert, baseline, keep_gaps, wanted)


def _digitize(
    record: Photons | Samples,
    dt: Time | None,
    number: int | None,
    thresholds: ArrayLike | None,
    invert: bool,
    baseline: Time | None,
    keep_gaps: bool,
    times: list[Fraction],
) -> Digitized:
    cuts = None if thresholds is None else _checked(thresholds, number)
    number = number if cuts is None else len(cuts) + 1
    if number is not None and not 2 <= number <= MAX_LEVELS:
        raise InputError(f"the number of levels must be from 2 to {MAX_LEVELS}, not {number}.")
    if isinstance(record, Trace) and not keep_gaps:
        record = mark_gaps(record)  # before averaging blurs the ends of a stuck stretch
    if isinstance(record, Counts) and record.shot_noise is None:
        record = replace(record, shot_noise=has_shot_noise(record))
    if baseline is not None:
        record = remove_baseline(record, baseline)
    if cuts is None:
        survey = Survey.of(record, number, keep_gaps)
        dt = survey.best_bin(times) if dt is None else dt
    elif dt is None:
        # A threshold on counts means something only for the bin that it was chosen for.
        own = record.dt if isinstance(record, Counts) else None
        dt = own or Survey.of(record, number, keep_gaps).best_bin(times)
    samples: Samples = rebin(record, dt)
    if not len(samples.stretches):
        raise InputError("every bin touches a gap. Use a narrower bin.")
    if not keep_gaps and samples.kind == "counts":
        samples = mark_gaps(samples)
    progress.report("Fitting the levels")
    guess = survey.guess_at(samples.dt) if cuts is None else _region_means(samples, cuts)
    levels = fit_levels(Histogram.of(samples), guess)
    cuts = levels.thresholds if cuts is None else cuts
    signal = apply_thresholds(samples, cuts, invert=invert)
    if len(signal.labels) < len(cuts) + 1:
        raise InputError(
            f"at this bin the thresholds {cuts.tolist()} leave a level empty. Use a wider bin or "
            "fewer levels."
        )
    return Digitized(
        **vars(signal),
        unbinned=record,
        samples=samples,
        levels=levels,
        thresholds=cuts,
        invert=invert,
    )


def _checked(thresholds: ArrayLike, levels: int | None) -> np.ndarray:
    cuts = np.sort(np.atleast_1d(thresholds))
    if cuts.dtype.kind not in "iuf" or not np.isfinite(cuts).all():
        raise InputError(f"thresholds must be finite numbers, not {thresholds!r}.")
    if levels not in (None, len(cuts) + 1):
        raise InputError(f"{len(cuts)} thresholds part {len(cuts) + 1} levels, not {levels}.")
    return cuts


def _region_means(samples: Samples, cuts: np.ndarray) -> np.ndarray:
    values = thinned(samples.recorded())
    region = np.searchsorted(cuts, values)
    number = np.bincount(region, minlength=len(cuts) + 1)
    if not number.all():
        raise InputError(
            f"the thresholds {cuts.tolist()} leave a level empty: at this bin the signal runs "
            f"from {values.min():.4g} to {values.max():.4g}. Choose thresholds between its levels."
        )
    return np.bincount(region, values) / number
