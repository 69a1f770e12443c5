"""From any record to a measurement, choosing from the data whatever the user leaves open."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jumpstats.counting.binning import BinnedPhotons
from jumpstats.counting.gaps import mark_gaps
from jumpstats.records.kinds import Counts, Photons, Record, Samples, Signal, Trace, channels_of
from jumpstats.search.bins import bin_for_thresholds
from jumpstats.search.clean_light import clean_light
from jumpstats.search.clean_trace import clean_trace
from jumpstats.search.cleaning import AUTO, OFF, Cleaned, baseline_choice, hum_choice, traps_choice
from jumpstats.search.measurement import Measurement, Origin
from jumpstats.search.mixture import fit_mixture
from jumpstats.sensors.histogram import thinned
from jumpstats.sensors.noise import has_shot_noise
from jumpstats.support import progress
from jumpstats.support.errors import InputError, OneLevelError, located
from jumpstats.support.units import Time, Times, seconds, time_list

MAX_LEVELS = 20
NOT_POISSON = 1.5  # times the shot noise; bins that hold a jump add up to a third
BRIGHT = 20  # counts to a bin, from which they are Gaussian enough to be read as a trace


def digitize(
    record: Record,
    *,
    bin: Time | None = None,
    levels: int | None = None,
    thresholds: ArrayLike | None = None,
    invert: bool = False,
    baseline: Time | None = None,
    hum: str | float | None = None,
    keep_gaps: bool = False,
    traps: str | int | None = None,
    times: Times | None = None,
) -> Measurement:
    """Bin and threshold a record. What is not given is chosen from the data.

    Parameters
    ----------
    record : Record
        From `read` or `draw_record`. States and dwells take only `bin` and `keep_gaps`. An
        earlier result of `digitize` is made anew from its record, with the options changed.
    bin : float or str, optional
        The bin width, in seconds or with a unit.
    levels : int, optional
        The number of levels, from 2 to 20.
    thresholds : array_like, optional
        In the unit of a trace, or in photons per bin. A value at or below one reads as the lower.
    invert : bool
        Number the outcomes from the lowest signal up, not from the highest down.
    baseline : {"auto", "off"} or float or str, optional
        Follow the slow part of a trace, or the fading of light, where there is evidence of it. A
        time in seconds makes it follow nothing faster. Default: "auto"; with `thresholds`, "off".
    hum : {"auto", "off"} or float or str, optional
        Subtract steady lines from a trace: all, or those at multiples of this frequency in hertz.
        The default is as for `baseline`.
    keep_gaps : bool
        Keep long silences, constant stretches and the time after bleaching as data.
    traps : {"auto", "off"} or int, optional
        Read a trace as a sum of independent two-state sources: where there is evidence of that,
        never, or as so many. Default: "auto", which doesn't act with `levels` or `thresholds`.
    times : sequence of float or str, optional
        Window lengths in seconds, which a bin that is chosen here will divide.

    Returns
    -------
    Measurement
        The signal, with `outcomes`, `lengths`, `labels`, `dt`, `thresholds` and `confusion`.

    Examples
    --------
    >>> signal = js.digitize(trace, bin="200us", thresholds=[0.5])
    >>> signal.labels.tolist(), signal.dt
    ([0, 1], Fraction(1, 5000))
    """
    with located(record.source.name):
        options: dict[str, Any] = {
            "bin": None if bin is None else seconds(bin),
            "levels": levels,
            "thresholds": None if thresholds is None else _checked(thresholds),
            "invert": bool(invert),
            "baseline": None if baseline is None else baseline_choice(baseline),
            "hum": None if hum is None else hum_choice(hum),
            "keep_gaps": bool(keep_gaps),
            "traps": None if traps is None else traps_choice(traps),
        }
        options = {name: v for name, v in options.items() if v is not None and v is not False}
        if isinstance(record, Measurement):
            if not options or (list(options) == ["bin"] and options["bin"] == record.dt):
                return record
            options = _still_valid(record, options) | options
            record = record.origin.given
        if isinstance(record, Signal):
            return _of_states(record, options)
        return _of_samples(record, options, [] if times is None else time_list(times))


def numbered_as(measurement: Measurement, ranks: np.ndarray | None) -> Measurement:
    """With the outcomes in the order of a model's levels. States and dwells keep their numbers.

    A measurement that was inverted stays so: its outcome 0 lies below its last one.
    """
    if ranks is None or not measurement.mixture or len(ranks) != len(measurement.labels):
        return measurement
    if measurement.origin.options.get("invert") and ranks[0] < ranks[-1]:
        ranks = ranks.max() - ranks
    if np.array_equal(ranks, measurement.digitizer.order):
        return measurement
    evidence = {**measurement.digitizer.evidence, "invert": "as in the model"}
    return measurement.redigitized(ranks=ranks, evidence=evidence)


def _still_valid(earlier: Measurement, changes: dict[str, Any]) -> dict[str, Any]:
    """The options of an earlier measurement that these changes don't outdate."""
    kept = dict(earlier.origin.options)
    if "levels" in changes or "thresholds" in changes:
        kept.pop("levels", None)
        kept.pop("thresholds", None)
        kept.pop("traps", None)
    if "thresholds" in changes:  # they were read off the histogram at this bin
        kept["bin"] = earlier.dt
    per_bin = earlier.samples.kind == "counts" and changes.get("bin", earlier.dt) != earlier.dt
    if per_bin and "thresholds" in kept:
        kept["levels"] = len(kept.pop("thresholds")) + 1
    return kept


def _of_states(record: Signal, options: dict[str, Any]) -> Measurement:
    if {name for name, value in options.items() if str(value) not in (AUTO, OFF)} - {
        "bin",
        "keep_gaps",
    }:
        raise InputError(
            "states and dwells keep their numbers, so levels, thresholds, invert, "
            "baseline, hum and traps don't apply. To count the other direction use `count`."
        )
    origin = Origin(record, options, record)
    states = origin.binned(options.get("bin", record.dt))
    assert isinstance(states, Signal)
    if len(states.labels) < 2:
        raise OneLevelError("the record shows only one level, so there are no jumps to count.")
    evidence = {} if "bin" in options else {"bin": "the record's own"}
    return Measurement.of_states(origin, states, evidence)


def _of_samples(
    record: Photons | Samples, options: dict[str, Any], times: list[Fraction]
) -> Measurement:
    given, keep_gaps, evidence = record, "keep_gaps" in options, {}
    cuts, dt, number = options.get("thresholds"), options.get("bin"), _level_number(options)
    traps = _traps(options, record, number)
    number = 2 if traps == 1 else number
    if isinstance(record, Photons):
        record = BinnedPhotons.of(record)
    if isinstance(record, Trace) and not keep_gaps:
        record = mark_gaps(record)  # before averaging blurs the ends of a stuck stretch
    if isinstance(record, Counts) and record.shot_noise is None:
        record = replace(record, shot_noise=has_shot_noise(record))
    if dt is None and cuts is not None and isinstance(record, Counts):
        # A threshold on counts means something only for the bin that it was chosen for.
        dt, evidence["bin"] = record.dt, "the record's own"
    # A threshold refers to the signal as it is, so with one nothing is removed unasked.
    usual = AUTO if cuts is None else OFF
    baseline, hum = options.get("baseline", usual), options.get("hum", usual)
    origin, one_channel = (
        Origin(given, options, record),
        isinstance(record, Photons) or channels_of(record.values[:1]).size == 1,
    )
    if cuts is None or dt is None or not (baseline == hum == OFF and one_channel):
        found = _cleaned(record, number, baseline, hum, keep_gaps or cuts is not None, traps)
        # If the bin is given, a fit may still ask which would have been chosen.
        wanted = found.binnings if dt is not None and cuts is None else {}
        origin = Origin(given, options, found.record, replace(found, binnings=wanted))
        if cuts is not None and found.levels.shape[1] > 1:
            raise InputError(
                "its levels don't lie on a line, so no threshold parts them. Leave `thresholds` "
                "out, or choose one quadrature with `channel`."
            )
        if dt is None:
            dt = bin_for_thresholds(
                found if cuts is None else replace(found, binnings={}), keep_gaps, times
            )
            evidence["bin"] = "chosen: few missed and few false jumps"
    samples = origin.binned(dt)
    assert isinstance(samples, Samples)
    progress.report("Fitting the levels")
    guess = found.levels_at(dt) if cuts is None else _region_means(samples, cuts)
    mixture = fit_mixture(samples, guess, origin.sources)
    evidence |= {"levels": "chosen: explains the record best"} if number is None else {}
    evidence |= {"thresholds": f"chosen: {mixture.sensor.threshold_rule}"} if cuts is None else {}
    evidence |= {} if "invert" in options else {"invert": "default"}
    ranks = np.arange(len(mixture.weights))[::-1] if "invert" in options else None
    digitizer = replace(mixture.digitizer(cuts), ranks=ranks, evidence=evidence)
    return Measurement.of_mixture(origin, mixture, digitizer)


def _cleaned(
    record: Photons | Samples,
    number: int | None,
    baseline: str | Fraction,
    hum: str | float,
    keep_gaps: bool,
    traps: str | int,
) -> Cleaned:
    progress.report("Looking for levels")
    if not (isinstance(record, Photons) or (isinstance(record, Counts) and record.shot_noise)):
        return clean_trace(record, number, baseline, hum, keep_gaps, traps)
    if baseline not in (AUTO, OFF) or hum not in (AUTO, OFF):
        raise InputError(
            "a baseline or hum can be subtracted from an analog trace only. Leave them out, and "
            "fading is evened out by itself; or try `kind='trace'`."
        )
    if not (isinstance(record, Counts) and record.recorded().mean() > BRIGHT):
        return clean_light(record, number, baseline == AUTO, keep_gaps)
    # To a model that has none, ripple above the shot noise hides the jumps, or passes for levels.
    with suppress(OneLevelError):
        found = clean_light(record, number, baseline == AUTO, keep_gaps)
        if len(found.levels) == 2 or found.excess_noise < NOT_POISSON:
            return found
    return clean_trace(record, number, baseline, hum, keep_gaps)


def _level_number(options: dict[str, Any]) -> int | None:
    """As given, or as the thresholds imply."""
    number, cuts = options.get("levels"), options.get("thresholds")
    if cuts is not None and number not in (None, len(cuts) + 1):
        raise InputError(f"{len(cuts)} thresholds part {len(cuts) + 1} levels, not {number}.")
    number = number if cuts is None else len(cuts) + 1
    if number is not None and not 2 <= number <= MAX_LEVELS:
        raise InputError(f"the number of levels must be from 2 to {MAX_LEVELS}, not {number}.")
    return number


def _traps(options: dict[str, Any], record: Record, number: int | None) -> str | int:
    traps: str | int = options.get("traps", AUTO)
    if isinstance(traps, int) and not isinstance(record, Trace):
        raise InputError(
            "independent sources are looked for in an analog trace only. Leave `traps` out, or try "
            "`kind='trace'` on counts."
        )
    if isinstance(traps, int) and number and (traps, number) != (1, 2):
        raise InputError(
            "with `traps`, the sources set the levels. Leave out "
            "`levels`, `thresholds` and `model`, or choose one source with `trap`."
        )
    return traps


def _checked(thresholds: ArrayLike) -> np.ndarray:
    cuts = np.sort(np.atleast_1d(thresholds))
    if cuts.dtype.kind not in "iuf" or not np.isfinite(cuts).all():
        raise InputError(f"thresholds must be finite numbers, not {thresholds!r}.")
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
    return (np.bincount(region, values) / number)[:, None]
