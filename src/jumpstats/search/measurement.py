"""A record together with its sensor and its digitizer."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.counting.binning import rebin, spaced_means
from jumpstats.counting.digitizer import Digitizer
from jumpstats.counting.gaps import bin_with_gaps, mark_stuck
from jumpstats.records.cut import cut
from jumpstats.records.kinds import Counts, Record, Samples, Signal, Trace, channels_of
from jumpstats.search.bins import bin_for_thresholds
from jumpstats.search.cleaning import Cleaned
from jumpstats.search.found_sources import FoundSources
from jumpstats.search.mixture import Mixture, fit_mixture
from jumpstats.search.response import Dwells, Response, measure_response
from jumpstats.sensors import Sensor, StateReader
from jumpstats.sensors.analog import noise_can_mislead, smallest_distance
from jumpstats.support.errors import InputError
from jumpstats.support.units import Time, seconds

HARMLESS_NOISE = 0.1  # of the smallest jump; such noise misleads no reading, correlated or not


@dataclass(frozen=True, eq=False)
class Origin:
    """A record as it was `given`, the `options` of `digitize`, and the record once `cleaned`.

    `found` has the levels that the cleaning saw, and what it took out.
    """

    given: Record
    options: Mapping[str, Any]
    cleaned: Record
    found: Cleaned | None = None

    @property
    def sources(self) -> FoundSources | None:
        return self.found.sources if self.found else None

    @property
    def before_subtraction(self) -> Trace | None:
        """A plain trace as it came, if it was freed of hum or a baseline and of nothing else."""
        removals = self.found.removals if self.found else []
        removals = [each for each in removals if each not in self.given.source.findings]
        if not isinstance(self.given, Trace) or channels_of(self.given.values[:1]).size > 1:
            return None
        return self.given if removals and all(each.subtracted for each in removals) else None

    def binned(self, dt: Fraction) -> Samples | Signal:
        """The cleaned record in bins, without the gaps that show in them."""
        keep_gaps = self.options.get("keep_gaps", False)
        if not isinstance(self.cleaned, Signal):
            return bin_with_gaps(self.cleaned, dt, keep_gaps)
        states = rebin(self.cleaned, dt)
        return states if keep_gaps else mark_stuck(states)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Measurement(Signal):
    """A digitised signal that knows how it was made. `digitize` returns one.

    Attributes
    ----------
    outcomes, lengths : ndarray, shape (dwells,)
        Each dwell's outcome, and its length in bins.
    dt : Fraction
        The bin in seconds, exactly. `times` gives the start of each dwell as floats.
    samples : Counts, Trace or Signal
        The record in these bins, before any threshold.
    sensor : Sensor
        The instrument, as the histogram shows it, by outcome.
    digitizer : Digitizer
        The bin, the thresholds and the order of the outcomes. Its `apply` takes another record.
    mixture : Mixture or None
        The fit to the histogram. A record that came digitised has none.

    Examples
    --------
    >>> signal = js.digitize(trace, bin="100us")
    >>> signal.part("1s", "3s").duration
    2.0
    """

    origin: Origin
    samples: Samples | Signal
    sensor: Sensor
    digitizer: Digitizer
    mixture: Mixture | None = None

    @staticmethod
    def of_states(origin: Origin, states: Signal, evidence: Mapping[str, str]) -> "Measurement":
        """Of a record that was digitised elsewhere."""
        return Measurement(
            **_signal_fields(states),
            origin=origin,
            samples=states,
            sensor=StateReader(states.dt, np.eye(len(states.labels))),
            digitizer=Digitizer(states.dt, evidence=evidence),
        )

    @staticmethod
    def of_mixture(origin: Origin, mixture: Mixture, digitizer: Digitizer) -> "Measurement":
        signal = digitizer.apply(mixture.samples)
        if len(signal.labels) < len(mixture.weights):
            raise InputError(
                f"at this bin, one of the {len(mixture.weights)} levels is empty: the signal shows "
                f"{len(signal.labels)}. Use a wider bin or fewer levels."
            )
        return Measurement(
            **_signal_fields(signal),
            origin=origin,
            samples=mixture.samples,
            sensor=mixture.sensor.renumbered(digitizer.order),
            digitizer=digitizer,
            mixture=mixture,
        )

    @property
    def removed(self) -> dict[str, Any]:
        """What the cleaning took out, as the summary has it."""
        if not (found := self.origin.found):
            return {}
        direction = {} if found.direction is None else {"direction": found.direction}
        return {key: x for each in found.removals for key, x in each.summary.items()} | direction

    @property
    def thresholds(self) -> np.ndarray:
        return self.digitizer.thresholds

    @property
    def confusion(self) -> np.ndarray:
        """p(b|a) of the mixture fit, with the reading b as row."""
        return self.sensor.confusion(self.thresholds)

    @property
    def finest_bin(self) -> Fraction:
        """The step of the record itself."""
        return self.origin.cleaned.step

    @property
    def sources(self) -> FoundSources | None:
        """If the record was read as independent sources, or as one that is deep in the noise."""
        return self.origin.sources

    def response(self) -> Response:
        """How far apart readings as wide as its bins must be, to be independent."""
        record, sensor = self.origin.cleaned, self.sensor
        poisson = isinstance(record, Counts) and record.shot_noise  # no filter has smoothed it
        if poisson or not (sensor.has_memory and isinstance(record, Samples)):
            return Response(self.dt, self.dt)
        if self.sources:  # whose threshold shows too few true edges
            own = self.sources.response
            return own if own.filtered else own.with_width(self.dt)
        width = int(self.dt / record.dt)
        dwells = Dwells.of(record.values, self.outcomes, self.edges * width)
        # Readings that lie further apart cost two levels little, but hide the way through more.
        many, jumps = len(self.labels) > 2, self.jump_count / int(self.lengths.sum())
        noisy = sensor.spreads.max() > HARMLESS_NOISE * smallest_distance(sensor.centres)
        noisy = noise_can_mislead(sensor.centres, sensor.spreads, jumps) if many else noisy
        return measure_response(dwells, record.dt, width, many, noisy)

    def samples_at(self, dt: Fraction) -> Samples | Signal:
        """The record in other bins, before any threshold."""
        return self.samples if dt == self.samples.dt else self.origin.binned(dt)

    def at_bin(self, dt: Time) -> "Measurement":
        """The same levels in other bins, with the thresholds that suit those."""
        if (width := seconds(dt)) == self.dt:
            return self
        return self._with(self.origin, self.samples_at(width), None)

    def at_best_bin(self) -> "Measurement":
        """In the bins that would have been chosen, if its own were given and are narrower."""
        found = self.origin.found
        if not (found and "bin" in self.origin.options):
            return self
        if (dt := bin_for_thresholds(found, "keep_gaps" in self.origin.options)) <= self.dt:
            return self
        return self._with(self.origin, self.samples_at(dt), None, found.levels_at(dt))

    def spaced(self, dt: Fraction, width: Fraction) -> "Measurement":
        """One reading every `dt`, which takes in only the last `width` of it."""
        record = self.origin.cleaned
        assert isinstance(record, Samples), "photons and states pass no filter that we could see"
        levels = self.sensor.at_bin(width).centres
        return self._with(self.origin, spaced_means(record, dt, width), None, levels)

    def part(self, start: Time = 0, stop: Time | None = None) -> "Measurement":
        """The stretch between two times, with the same digitizer."""
        ends = seconds(start, allow_zero=True), None if stop is None else seconds(stop)
        given, cleaned = (cut(record, *ends) for record in (self.origin.given, self.origin.cleaned))
        origin = replace(self.origin, given=given, cleaned=cleaned)
        return self._with(origin, origin.binned(self.dt), self.thresholds)

    def redigitized(self, **changes: Any) -> "Measurement":
        """With other `thresholds`, or other `ranks` for the outcomes."""
        assert self.mixture, "states keep their numbers"
        return self.of_mixture(self.origin, self.mixture, replace(self.digitizer, **changes))

    def _with(
        self,
        origin: Origin,
        samples: Samples | Signal,
        thresholds: np.ndarray | None,
        guess: np.ndarray | None = None,
    ) -> "Measurement":
        if isinstance(samples, Signal):
            return self.of_states(origin, samples, self.digitizer.evidence)
        guess = self.sensor.at_bin(samples.dt).centres if guess is None else guess
        mixture = fit_mixture(samples, guess, self.sources)
        ranks, evidence = self.digitizer.ranks, self.digitizer.evidence
        digitizer = replace(mixture.digitizer(thresholds), ranks=ranks, evidence=evidence)
        return self.of_mixture(origin, mixture, digitizer)

    def _facts(self) -> dict[str, object]:
        return super()._facts() | ({"thresholds": self.thresholds} if len(self.thresholds) else {})


def _signal_fields(signal: Signal) -> dict[str, Any]:
    return {name: getattr(signal, name) for name in ("outcomes", "lengths", "dt", "kind", "source")}
