"""The fit of a sum of independent two-state sources, and what it says of each."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from jumpstats.counting.binning import spaced_means
from jumpstats.counting.dwells import JumpTally
from jumpstats.fitting.decoding import Decoder, as_signal
from jumpstats.fitting.maximum import Errors
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.record_likelihood import RecordLikelihood
from jumpstats.models.sources import SOURCE_RATES, IndependentSources, Sources, high_sources
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate, rates_json
from jumpstats.rates.fit import MANY_DWELLS, SMALL_SHARE, Fit, propagated
from jumpstats.rates.readout_check import check_readout
from jumpstats.records.kinds import Samples, Signal
from jumpstats.search.independence import Coupled
from jumpstats.search.measurement import Measurement
from jumpstats.search.trace_sources import Unresolved
from jumpstats.sensors.amplifier import Amplifier
from jumpstats.sensors.summing import DrawnPath, Sum, SummingAmplifier
from jumpstats.support import progress
from jumpstats.support.display import Displayed
from jumpstats.support.quantity import Quantity
from jumpstats.theory.detectors import Binned


@dataclass(frozen=True, eq=False, repr=False)
class Trap(Displayed):
    """One of several independent two-state sources. Its outcome 0 is high, and 1 is low.

    Attributes
    ----------
    amplitude : Quantity
        The size of its jumps, in the unit of the trace.
    rates : dict of str to Estimate
        In 1/s: "0 -> 1" and "1 -> 0".
    occupation : dict of int to Quantity
        The share of the time, by outcome.
    dwell_times : dict of int to Quantity
        The mean stay in seconds, by outcome. If a trapped charge lowers the signal, they are the
        capture time and the emission time.
    path : Signal
        Its most likely outcomes, given the whole record.

    Examples
    --------
    >>> slow = np.arange(50_000) // 3000 % 2
    >>> traps = js.analyze(trace.values + 0.6 * slow, sample_interval=trace.dt).traps
    >>> [round(trap.amplitude.value, 1) for trap in traps]
    [1.0, 0.6]
    """

    amplitude: Quantity
    rates: dict[str, Estimate]
    occupation: dict[int, Quantity]
    _fit: "TrapFit" = field(kw_only=True)
    _number: int = field(kw_only=True)

    @property
    def dwell_times(self) -> dict[int, Quantity]:
        return {
            outcome: Quantity(1 / rate.value, rate.error / rate.value**2)
            if rate.value > 0
            else Quantity(reason="the record doesn't determine its rate")
            for outcome, rate in enumerate(self.rates.values())
        }

    @cached_property
    def path(self) -> Signal:
        return self._fit.path_of(self._number, self._fit.decoder.states)

    def as_json(self) -> dict[str, Any]:
        return {
            "amplitude": self.amplitude.as_json(),
            "rates": rates_json(self.rates),
            "occupation": {a: share.as_json() for a, share in self.occupation.items()},
            "dwell_times": {a: time.as_json() for a, time in self.dwell_times.items()},
        }

    def _facts(self) -> dict[str, object]:
        return {"amplitude": str(self.amplitude), **self.rates}


@dataclass(frozen=True, eq=False, repr=False)
class TrapFit(Fit):
    """Its states are those of all sources together, and its `rates` are between the levels.

    `doubts` are the errors that the baseline adds to the amplitudes.
    """

    samples: Samples
    doubts: np.ndarray = field(kw_only=True)

    @property
    def kinetics(self) -> IndependentSources:
        assert isinstance(self.likelihood.kinetics, IndependentSources)
        return self.likelihood.kinetics

    @property
    def total(self) -> Sum:
        return cast(SummingAmplifier, self.sensor).total

    @property
    def detector(self) -> Binned:
        return Binned.of(self.signal.sensor, self.signal.thresholds)

    @cached_property
    def errors(self) -> dict[str, Errors]:
        progress.report("Finding the errors of the rates")
        return self.maximum.errors(sandwich=self.expected_dwells > MANY_DWELLS)

    def judged(self, estimate: Estimate) -> Estimate:
        """While a source is missing, the others take up its jumps."""
        if any(isinstance(each, Coupled | Unresolved) for each in self.signal.source.findings):
            return estimate.doubted()
        return super().judged(estimate)

    @property
    def sources(self) -> Sources:
        return Sources(self.total.amplitudes, self.kinetics.rates_of(self.maximum.values))

    @cached_property
    def nearby_values(self) -> list[dict[str, Any]]:
        """Moved by a SMALL_SHARE of an error, in each independent direction of the rates."""
        return self.maximum.deviations(list(self.kinetics.groups), SMALL_SHARE)

    @cached_property
    def nearby_systems(self) -> list[System]:
        return [self.kinetics.system_at(values) for values in self.nearby_values]

    @cached_property
    def rates(self) -> dict[str, Estimate]:
        """The mean ones, where a level holds several states."""
        rates = self.system.outcome_rates
        errors = propagated(rates, [system.outcome_rates for system in self.nearby_systems])
        return {
            f"{a} -> {b}": self.judged(Estimate.judged(rates[b, a], errors[b, a]))
            for a, b in np.argwhere(rates.T > 0).tolist()
        }

    @cached_property
    def traps(self) -> list[Trap]:
        sources, found = self.sources, []
        nearby = (self.kinetics.rates_of(values) for values in self.nearby_values)
        errors = propagated(sources.shares, [replace(sources, rates=x).shares for x in nearby])
        for k, names in enumerate(self.kinetics.names.tolist()):
            error = float(np.hypot(self.errors[f"amplitude {k}"].error, self.doubts[k]))
            size = Quantity(float(sources.amplitudes[k]), error)
            rates = dict(zip(SOURCE_RATES, map(self.free_rates.__getitem__, names), strict=True))
            shares = sources.shares[k], 1 - sources.shares[k]
            occupation = {a: Quantity(float(x), float(errors[k])) for a, x in enumerate(shares)}
            found.append(Trap(size, rates, occupation, _fit=self, _number=k))
        return found

    @cached_property
    def decoder(self) -> Decoder:
        return Decoder.of(self.system, self.sensor, self.samples)

    @cached_property
    def drawn(self) -> DrawnPath:
        """Unlike the most likely path, it has as many brief stays as the true one."""
        per_reading = replace(self.sources, rates=self.sources.rates * self.bin)
        ends = np.cumsum(np.diff(self.samples.stretches).ravel())[:-1]
        lost = self.samples.stretches[1:, 0] - self.samples.stretches[:-1, 1]
        forgotten = (lost == 0) | (lost * per_reading.speeds.min() > 1)
        return self.total.draw_path(per_reading, self.samples.recorded(), ends[forgotten])

    def path_of(self, source: int, states: np.ndarray) -> Signal:
        """That source's outcomes in these `states` of the recorded readings."""
        return as_signal((1 - high_sources(len(self.sources))[:, source])[states], self.samples)

    @cached_property
    def drawn_paths(self) -> list[Signal]:
        return [self.path_of(k, self.drawn.states) for k in range(len(self.sources))]

    def times_left(self, cuts: np.ndarray) -> dict[str, np.ndarray]:
        steps = (cuts * float(self.signal.dt / self.dt)).round().astype(np.int64)
        times = np.vstack([JumpTally.of(path, steps).time for path in self.drawn_paths])
        return dict(zip(self.kinetics.names.ravel().tolist(), times, strict=True))

    def alone(self, source: int) -> tuple[System, Amplifier]:
        """That source, and the sensor that would see it if the others stayed low."""
        rates = dict(zip(SOURCE_RATES, self.sources.rates[source].tolist(), strict=True))
        levels = self.total.lowest + np.array([self.total.amplitudes[source], 0])
        sensor = Amplifier(self.dt, levels, np.full(2, self.total.noise), self.total.aperture)
        return System.from_rates([0, 1], rates), sensor

    def isolated(self, source: int) -> Samples:
        """The readings without the other sources, whose paths are drawn from the posterior.

        If the model holds, that leaves just what this source alone would have given. Their most
        likely paths would leave their brief stays behind.
        """
        high = high_sources(len(self.sources))[self.drawn.states, source].astype(float)
        at = np.flatnonzero(np.diff(high)) + 1
        before = 1 - np.random.default_rng(0).random(len(at)) / max(self.total.aperture, 1e-9)
        high[at] += (high[at - 1] - high[at]) * before.clip(0)
        values = np.zeros(len(self.samples.values))
        recorded = np.concatenate([np.arange(*stretch) for stretch in self.samples.stretches])
        values[recorded] = self.total.amplitudes[source] * high + self.drawn.noise
        return replace(self.samples, values=values + self.total.lowest, merged=False)


def fit_traps(signal: Measurement, dt: Fraction | None) -> TrapFit:
    """On the readings in which the sources were found, or on those that come every `dt`."""
    found, record = signal.sources, signal.origin.cleaned
    assert found
    assert isinstance(record, Samples)
    progress.report("Fitting the sources")
    response = found.response
    if dt is not None:
        response = response.with_width(max(dt - response.spacing + response.width, record.dt))
    spacing = dt or response.spacing
    readings = record if spacing == record.dt else spaced_means(record, spacing, response.width)
    noise = found.noise * float(found.response.width / response.width) ** 0.5
    order = signal.digitizer.order
    kinetics = IndependentSources(found.sources, np.argsort(order)[found.outcomes])
    levels = found.sensor_at(spacing).renumbered(order)
    apertures = [response.aperture(spacing, response.width)] + [0.0] * (spacing == record.dt)
    totals = (Sum(found.lowest, found.sources.amplitudes, noise, share) for share in apertures)
    sensors = (
        SummingAmplifier(spacing, levels.levels, levels.noise, total.aperture, total=total)
        for total in totals
    )
    forms = [RecordLikelihood.of(kinetics, sensor, [readings]) for sensor in sensors]
    likelihood = max(forms, key=lambda form: form(form.parameters.current))
    likelihood = likelihood.with_likelier_gaps(likelihood.parameters.current)
    maximum = maximise(likelihood, likelihood.parameters)
    fit = _fastest_first(TrapFit(signal, readings, likelihood, maximum, doubts=found.doubts))
    fit = replace(fit, response=response if response.filtered else None)
    smallest = int(fit.sources.amplitudes.argmin())
    return replace(fit, failure=check_readout(*fit.alone(smallest), fit.isolated(smallest)))


def _fastest_first(fit: TrapFit) -> TrapFit:
    """The search mistakes the order of sources that are alike, and they then swap names."""
    if np.all(np.diff(fit.sources.speeds) <= 0):
        return fit
    order = np.argsort(-fit.sources.speeds)
    sources, outcomes = fit.sources[order], fit.system.outcomes.reshape([2] * len(order))
    sensor = replace(fit.sensor, total=replace(fit.total, amplitudes=sources.amplitudes))  # type: ignore[call-arg]
    kinetics = IndependentSources(sources, outcomes.transpose(order).ravel())
    likelihood = replace(fit.likelihood, kinetics=kinetics, sensor=sensor)
    maximum = maximise(likelihood, likelihood.parameters)
    return replace(fit, likelihood=likelihood, maximum=maximum, doubts=fit.doubts[order])
