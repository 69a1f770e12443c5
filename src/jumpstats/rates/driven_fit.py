"""Rates that follow a periodic drive, in the shape that the likelihood prefers."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from jumpstats.fitting.decoding import Decoder, as_signal
from jumpstats.fitting.driven_likelihood import DrivenLikelihood, InClasses
from jumpstats.fitting.jump_counts import JumpCounts
from jumpstats.fitting.optimiser import maximise
from jumpstats.fitting.starts import within_limits
from jumpstats.markov.chain import Chain
from jumpstats.models.constant_rates import ConstantRates
from jumpstats.models.formula import PHASE
from jumpstats.models.kinetics import Kinetics
from jumpstats.models.parameters import Parameter, Values
from jumpstats.models.periodic import DELAY, TURN, Delayed, Harmonics, Schedule, Steps
from jumpstats.models.system import System
from jumpstats.rates.estimate import Estimate
from jumpstats.rates.fit import SMALL_SHARE, Fit, propagated
from jumpstats.rates.likelihood_rates import refit_in_bins
from jumpstats.rates.parameters import ParameterReport
from jumpstats.records.clock import Clock
from jumpstats.records.kinds import Samples, Signal, channels_of
from jumpstats.search.bins import MOST_READINGS, NARROW_BIN, possible_bins
from jumpstats.search.drive import DriveDoubt, jumps_of
from jumpstats.search.folding import cell_means, change_points
from jumpstats.search.plausibility import main_axis
from jumpstats.sensors.base import RESTART
from jumpstats.support import progress
from jumpstats.support.errors import InputError
from jumpstats.support.transitions import Count, counting_matrix
from jumpstats.support.units import show_rate, show_time
from jumpstats.theory.driven import DrivenModel
from jumpstats.theory.periodic import FEWEST_BINS

READINGS_PER_PERIOD = 16  # that are sought, so that the rates change little within one
MOST_HARMONICS, STEP_NUMBERS = 4, (2, 3, 4, 6)
MOST_PARAMETERS = 36  # of a shape, unless the simplest has more
NEARLY = 0.9  # of the best shape's gain on the drawn path; a simpler one with so much comes first
SEARCH_COST = 20.0  # in ln L, for a frequency that was one among 1e5, at a level of 1e-4
WEAKEST = 0.002  # ln L per jump; rates that swing by under a tenth change no statistic
DELAYS = 32  # that are tried first for a model's formulas
UNEVEN = 2.0  # times the scatter that noise gives a mean reading; a leak of that shape is fitted
FIT_STEPS = 40  # a shape that suits the record takes a dozen
CELLS = 32  # of a period, which give the statistics of smooth rates to four digits
SEED = 0


@dataclass(frozen=True, eq=False)
class _PhasedDecoder(Decoder):
    read: np.ndarray

    @property
    def _read(self) -> np.ndarray:
        return self.read


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DrivenFit(Fit):
    """Its `system` and its `rates` are the means over a period: jumps per time in the state left.

    `steady` is the fit that ignores the drive.
    """

    likelihood: DrivenLikelihood
    steady: Fit
    clock: Clock

    @property
    def kinetics(self) -> ConstantRates:
        return self.steady.kinetics

    @property
    def shape(self) -> Kinetics:
        return self.likelihood.kinetics.shape

    def schedule_at(self, values: Values) -> Schedule:
        def generators(shares: np.ndarray) -> np.ndarray:
            return self.shape.generators(values, {PHASE: TURN * shares})

        return Schedule.of(self.shape.system, self.clock.frequency, generators, CELLS)

    @cached_property
    def generators(self) -> np.ndarray:
        """The mean in each class of phases, as the likelihood takes them."""
        return self.likelihood.kinetics.generators(self.maximum.values, {})

    @cached_property
    def schedule(self) -> Schedule:
        return self.schedule_at(self.maximum.values)

    @cached_property
    def nearby_schedules(self) -> list[Schedule]:
        names = [name for name in self.maximum.parameters.free if name in self.shape.parameters]
        return list(map(self.schedule_at, self.maximum.deviations(names, SMALL_SHARE, rough=True)))

    @cached_property
    def system(self) -> System:
        return self.schedule.mean

    @cached_property
    def nearby_systems(self) -> list[System]:
        return [schedule.mean for schedule in self.nearby_schedules]

    @property
    def start(self) -> np.ndarray:
        return self.system.stationary

    @property
    def start_p_value(self) -> float:
        return 1.0

    @cached_property
    def rates(self) -> dict[str, Estimate]:
        rates, labels = self.system.outcome_rates, self.labels
        errors = propagated(rates, [system.outcome_rates for system in self.nearby_systems])
        return {
            f"{labels[a]} -> {labels[b]}": self.judged(Estimate.judged(rates[b, a], errors[b, a]))
            for a, b in np.argwhere(rates.T > 0).tolist()
        }

    @cached_property
    def free_rates(self) -> dict[str, Estimate]:
        return self.rates

    @cached_property
    def report(self) -> ParameterReport:
        """Of the shape's own parameters."""
        parts = self.likelihood, self.maximum, self.shape.parameters
        return ParameterReport(*parts, isinstance(self.shape, Delayed), reliable=self.reliable)

    @property
    def parameter_count(self) -> int:
        return len(self.maximum.parameters.free)

    def model(self, count: Count = None) -> DrivenModel:
        return DrivenModel(
            self.schedule, counting_matrix(count, self.labels.tolist()), self.detector
        )

    def refit(self, kinetics: ConstantRates, *, free_start: bool | None = None) -> Fit:
        return self.steady.refit(kinetics, free_start=free_start)

    @cached_property
    def decoder(self) -> Decoder:
        likelihood, trace = self.likelihood, self.system.basis.trace
        sequence = likelihood.symbols.sequence
        chain = Chain(likelihood.table(self.maximum.values), sequence, trace / trace.sum(), trace)
        return _PhasedDecoder(self.system, chain, likelihood.read[sequence])

    @cached_property
    def links(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The class of each link of the chain, and the state before and after it on a drawn path.

        Before a link that begins a stretch anew, the state is −1.
        """
        states = self.decoder.chain.sample_path(np.random.default_rng(SEED)).astype(np.int8)
        symbols = self.likelihood.symbols
        classes, values = (
            x[symbols.sequence]
            for x in np.divmod(symbols.values.astype(np.uint16), self.likelihood.alphabet)
        )
        read = self.likelihood.read[symbols.sequence]
        joined = values != RESTART if self.likelihood.bridges else read
        return classes, np.where(joined, np.roll(states, 1), -1), states

    @cached_property
    def tally(self) -> np.ndarray:
        """How many of those links lead from each state to each; (classes, to, from)."""
        (classes, before, after), size = self.links, len(self.system.names)
        places = ((classes.astype(np.int32) * size + after) * size + before)[before >= 0]
        length = len(self.likelihood.kinetics.classes) * size**2
        return np.bincount(places, minlength=length).reshape(-1, size, size)

    @cached_property
    def typical_rate(self) -> float:
        """The mean over that path's jumps of the rate that each had."""
        jumps = self.tally * (1 - np.eye(self.tally.shape[1]))
        return float(np.vdot(jumps, self.generators) / max(jumps.sum(), 1))

    @cached_property
    def drawn(self) -> Signal:
        """That path's outcomes. It runs on through the short gaps that the likelihood bridges."""
        _, before, states = self.links
        stretches, length = self.samples.stretches, round(self.samples.duration / self.dt)
        read = self.likelihood.read[self.likelihood.symbols.sequence]
        anew = before[np.flatnonzero(np.diff(read.view(np.int8)) > 0)] < 0
        joined = np.column_stack([stretches[anew, 0], stretches[np.append(anew[1:], True), 1]])
        gaps = np.concatenate([[0], joined.ravel(), [length]]).reshape(-1, 2)
        whole = Samples(np.broadcast_to(0, length), self.dt, gaps, self.samples.source)
        kept = before >= 0
        kept[np.flatnonzero(read)[-1] + 1 :] = False
        return as_signal(self.labels[self.system.outcomes][states[kept]], whole)

    def with_shape(self, shape: Kinetics, start: Values) -> "DrivenFit":
        """The sensor starts where it is, and the shape at these values."""
        classes = self.likelihood.kinetics.classes
        likelihood = replace(self.likelihood, kinetics=InClasses(shape, classes))
        others = {n: x for n, x in self.maximum.values.items() if n not in self.shape.parameters}
        start = likelihood.parameters.at({**others, **start})
        if isinstance(shape, Delayed):  # whose parameters may have limits
            return replace(self, likelihood=likelihood, maximum=within_limits(likelihood, start))
        return replace(self, likelihood=likelihood, maximum=maximise(likelihood, start, FIT_STEPS))

    def sharpened(self) -> "DrivenFit":
        """With narrow classes where the rates change.

        A class that holds readings from both sides of a step allows a jump and its reverse in turn.
        In noise, a drawn path then shows failures that never happened.
        """
        old, steady = self.likelihood.kinetics.classes, self.steady
        cells = old.weights.shape[1]
        phases = (np.arange(cells) + 0.5) / cells
        rates = self.shape.rates(self.maximum.values, {PHASE: TURN * phases})
        change = np.cumsum(np.abs(rates - np.roll(rates, 1, axis=0)).sum(axis=1))
        jumps = self.clock(jumps_of(steady.signal)[0]) % 1
        marks = jumps, phases[change.searchsorted(change[-1] * phases)]
        likelihood = DrivenLikelihood.like(
            steady.likelihood, steady.sensor, steady.samples, self.clock, marks, self.shape
        )
        if len(leaks := self.likelihood.leaks):
            leaks = leaks[:, old.of_phases(phases)] @ likelihood.kinetics.classes.weights.T
        sharp = replace(self, likelihood=replace(likelihood, leaks=leaks))
        return sharp.with_shape(self.shape, self.maximum.values)


def fit_constant(steady: Fit, clock: Clock) -> DrivenFit:
    """The rival of every drive: steady rates, behind a sensor into which the drive may leak."""
    progress.report("Fitting the rates over a period")
    doubt = next((x for x in steady.signal.source.findings if isinstance(x, DriveDoubt)), None)
    steady = _in_narrow_bins(steady, clock)
    if doubt:  # narrower bins are digitised anew, which forgets it
        source = steady.signal.source.noting(doubt)
        steady = replace(steady, signal=replace(steady.signal, source=source))
    if steady.bin * clock.frequency * FEWEST_BINS > 1:
        raise InputError(
            f"a period of the drive at {show_rate(clock.frequency)} holds fewer than {FEWEST_BINS} "
            f"readings of {show_time(steady.dt)}. Check `drive`, or record faster."
        )
    rates = {name: max(steady.maximum.values[name], 1 / steady.recorded) for name in steady.rates}
    shape = Harmonics(steady.kinetics.system_at(rates), 0)
    jumps = clock(jumps_of(steady.signal)[0]) % 1
    likelihood = DrivenLikelihood.like(
        steady.likelihood, steady.sensor, steady.samples, clock, [jumps], shape
    )
    known = {name: value for name, value in vars(steady).items() if name in Fit.__annotations__}
    known |= {"likelihood": likelihood, "maximum": maximise(likelihood, likelihood.parameters, 0)}
    first = DrivenFit(**known, steady=steady, clock=clock)
    likelihood = replace(likelihood, leaks=_leak_profiles(first))
    return replace(
        first, likelihood=likelihood, maximum=maximise(likelihood, likelihood.parameters)
    )


def fit_freely(constant: DrivenFit) -> DrivenFit:
    """With a few steps or a few harmonics, whichever has the lowest BIC; or with neither."""
    fit, tried = constant, {str(constant.shape)}
    # A path that is drawn under steady rates blurs each step, which then passes for several.
    for share in (NEARLY, 1, 1):
        if not (found := _proposal(fit, share)) or str(found[0]) in tried:
            break
        tried.add(str(found[0]))
        fit = min(fit, fit.with_shape(*found), key=lambda each: each.bic)
    return fit.sharpened() if isinstance(fit.shape, Steps) else fit


def is_driven(fit: DrivenFit, constant: DrivenFit) -> bool:
    """Whether the evidence also pays for having looked at every frequency."""
    gain = fit.log_likelihood - constant.log_likelihood
    return constant.bic - fit.bic > 2 * SEARCH_COST and gain > WEAKEST * fit.expected_dwells


def fit_formulas(constant: DrivenFit, mechanism: Kinetics, conditions: Values) -> DrivenFit:
    """The phase at which the formulas begin is fitted too, unless a parameter of theirs is that."""
    classes = constant.likelihood.kinetics.classes
    shape = Delayed(mechanism, conditions, Parameter(0.0, _precision(constant)))
    likelihood = replace(constant.likelihood, kinetics=InClasses(shape, classes))
    start = likelihood.parameters.at(constant.maximum.values).current
    edges = TURN * np.union1d(classes.edges[:-1], np.arange(DELAYS) / DELAYS)
    delay = max(edges.tolist(), key=lambda x: likelihood.safely(start | {DELAY: x}))
    if not np.isfinite(likelihood.safely(start | {DELAY: delay})):
        raise InputError("the model's values can't explain the record at all. Start nearer.")
    fit = constant.with_shape(shape, {DELAY: math.remainder(delay, TURN)}).sharpened()
    if np.isfinite(fit.report.errors.get(DELAY, (0, 0))[0]):
        return fit
    held = replace(shape, delay=replace(shape.delay, value=fit.maximum.values[DELAY], fixed=True))
    return fit.with_shape(held, fit.maximum.values)


def _precision(fit: DrivenFit) -> float:
    """The phase that a few readings span, or a narrow class."""
    narrowest = float(np.diff(fit.likelihood.kinetics.classes.edges).min())
    return min(4 * TURN * max(fit.bin * fit.clock.frequency, narrowest), 1.0)


def _in_narrow_bins(steady: Fit, clock: Clock) -> Fit:
    """The steady rates are far below those of the moments in which most jumps happen."""
    signal, cells = steady.signal, 256
    times, changes = jumps_of(signal)
    tallies = [np.bincount(clock.cells(times[way], cells)) for way in (changes > 0, changes < 0)]
    crowding = max(cells * n @ (n - 1) / max(n.sum(), 1) ** 2 for n in tallies)
    fastest = steady.system.outcome_rates.sum() * max(crowding, 1)
    wanted = min(NARROW_BIN / fastest, 1 / (READINGS_PER_PERIOD * clock.frequency))
    now: Fraction = steady.response.width if steady.response else steady.dt
    if signal.kind == "dwells" or signal.duration / now > MOST_READINGS:
        width = possible_bins(signal.origin.cleaned, wanted / 10, wanted / 3)[-1]
        return steady if width <= now else refit_in_bins(steady, width) or steady
    width = possible_bins(signal.origin.cleaned, wanted / 3, wanted)[-1]
    if width >= now or "bin" in signal.origin.options:
        return steady
    return refit_in_bins(steady, width) or steady


def _leak_profiles(fit: DrivenFit) -> np.ndarray:
    """That of the mean level, which a leak can pass for, and that of what the levels leave."""
    if not isinstance(fit.samples, Samples):
        return np.empty((0, 0))
    (classes, _, states), size = fit.links, len(fit.likelihood.kinetics.classes)
    read, centres = fit.likelihood.read[fit.likelihood.symbols.sequence], fit.sensor.centres
    along = main_axis(centres)
    levels, values = (centres @ along)[states[read]], channels_of(fit.samples.recorded()) @ along
    mean, rest = cell_means(np.column_stack([levels, values - levels]), classes[read], size).T
    number = np.bincount(classes[read], minlength=size)
    rest = rest - mean * (number @ (mean * rest)) / (number @ mean**2 + 1e-300)
    uneven = number @ rest**2 > UNEVEN * size * np.var(values - levels)
    profiles = np.array([mean, rest][: 1 + int(uneven)])
    return profiles / (np.abs(profiles).max(axis=1, keepdims=True) + 1e-300)


def _proposal(fit: DrivenFit, share: float) -> tuple[Kinetics, Values] | None:
    """The simplest shape with this `share` of the best one's gain, on the jumps of a drawn path."""
    system, phases, tally = fit.shape.system, fit.likelihood.kinetics.classes, fit.tally
    starts, ends = np.transpose(list(system.rates))
    jumps, time = tally[:, ends, starts], tally.sum(axis=1)[:, starts] * fit.bin
    cost = math.log(max(jumps.sum(), 8)) / 2

    def score(sums: np.ndarray) -> np.ndarray:
        n, t = np.split(sums, 2, axis=-1)
        return (xlogy(n, n / (t + 1e-300)) - n).sum(axis=-1)

    none = float(score(np.hstack([jumps, time]).sum(axis=0))) - cost * len(starts)

    def fitted(shape: Kinetics, start: Values) -> tuple[float, Kinetics, Values]:
        counts = JumpCounts(InClasses(shape, phases), jumps, time)
        top = maximise(counts, shape.parameters.at(start), FIT_STEPS, tolerance=0.1)
        return top.log_likelihood - none - cost * len(top.values), shape, top.values

    sums, found = np.hstack([jumps, time]), [fitted(Harmonics(system, 1), {})]
    affordable = MOST_PARAMETERS // len(starts)  # for each rate
    for order in range(2, min(MOST_HARMONICS, affordable // 2) + 1):
        found.append(fitted(Harmonics(system, order), found[-1][2]))
    cuts = (
        change_points(sums, score, cost * (len(starts) + 1), min(most, max(affordable, 2)))
        for most in STEP_NUMBERS
    )
    for edges in {len(each): each for each in cuts if len(each)}.values():
        n, t = np.split(np.add.reduceat(np.roll(sums, -edges[0], 0), edges - edges[0]), 2, axis=1)
        heights = (n + 0.5) / (t + 0.5 / np.array(list(system.rates.values())))
        found.append(
            fitted(Steps(system, TURN * phases.edges[edges], heights, _precision(fit)), {})
        )
    least = max(share * max(own for own, _, _ in found), 1e-9)
    enough = [(shape, values) for own, shape, values in found if own >= least]
    return min(enough, key=lambda each: len(each[1]), default=None)
