"""A photon counter: it sums Poisson photons over each bin, while the state may change."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from jumpstats.models.parameters import Parameter, Parameters, Values
from jumpstats.readout import by_outcome, photon_confusion, photon_thresholds
from jumpstats.records.kinds import Counts, Photons, Samples
from jumpstats.sensors.base import Encoding, LevelSensor, Runs, check_length, runs_of_samples
from jumpstats.sensors.histogram import MOST_PHOTONS, Histogram, photon_histogram
from jumpstats.sensors.trajectory import CHUNK, SIMULATED, Trajectory, check_ticks
from jumpstats.support.errors import InputError
from jumpstats.support.matrix_series import Polynomial, expm
from jumpstats.support.units import round_bins

POISSON_UP_TO = 500  # photons per bin; above it a peak is as good as Gaussian
RARE_SPIKES = 1e-3  # of the bins may exceed that
# Photons per bin, or the share of a dimmer brightest level. A level started at zero stays there.
FAINTEST_GUESS = 0.05
MAX_PHOTONS_PER_BIN = 5000
MAX_PHOTONS = 5e9  # in a simulation
TAGGER_STEP = Fraction(81, 10**12)  # the paper's
PLANNED_PHOTONS = 300  # per bin at most; wider bins only miss more jumps
PLANNED_RANGE = 40  # the widest bin that is planned for, over the narrowest, at least
DARKEST_SCALE = 0.01  # of the brightest level: the unit in which a fit moves a dark one
SPIKE = 1e-10  # the probability of a number that no level explains, so that it favours no state


@dataclass(frozen=True, eq=False, repr=False)
class PhotonCounter(LevelSensor):
    """`photon_rates` are in 1/s, by outcome, background included."""

    kind: ClassVar[str] = "integrating"
    records: ClassVar[str] = "photons"
    threshold_rule: ClassVar[str] = "halves the bins that hold a jump"
    photon_rates: np.ndarray

    @classmethod
    def suits(cls, samples: Samples) -> bool:
        """If the values are few enough photons to be treated one by one."""
        if not isinstance(samples, Counts) or samples.shot_noise is False:
            return False
        spikes = int(np.count_nonzero(samples.values > POISSON_UP_TO))
        return spikes <= RARE_SPIKES * len(samples.values)

    @staticmethod
    def histogram_of(samples: Samples) -> Histogram:
        number = photon_histogram(samples).astype(float)
        return Histogram(np.arange(len(number), dtype=float), number, 1.0)

    @classmethod
    def near(cls, means: np.ndarray, histogram: Histogram, dt: Fraction) -> Self:
        return cls(dt, np.maximum(means, FAINTEST_GUESS * min(means.max(), 1)) / float(dt))

    @cached_property
    def means(self) -> np.ndarray:
        return self.photon_rates * float(self.dt)

    @property
    def spreads(self) -> np.ndarray:
        return np.sqrt(self.means)

    def at_bin(self, dt: Fraction) -> Self:
        return replace(self, dt=dt)

    def with_peaks(self, means: np.ndarray, spreads: np.ndarray) -> Self:
        return replace(self, photon_rates=means / float(self.dt))

    def moved(self, shifts: np.ndarray, louder: float) -> Self:
        return self.with_peaks(np.abs(self.means + shifts.ravel()), self.spreads)

    @property
    def leak_step(self) -> np.ndarray:
        """All levels change by one factor."""
        return self.centres / max(self.spreads.max(), 3)

    def describe(self) -> dict[str, Any]:
        return {"kind": "photons", "photon_rates": self.photon_rates}

    def check(self, outcomes: int, thresholds: np.ndarray) -> None:
        check_length(self.photon_rates, outcomes, "photon_rates", outcomes)
        check_length(thresholds, outcomes - 1, "thresholds", outcomes)

    def thresholds(self, shift: float = 0.0) -> np.ndarray:
        moved = photon_thresholds(self.means) + shift * np.diff(np.sort(self.means))
        return np.maximum(np.round(moved), 0).astype(np.int64)

    @property
    def reading_unit(self) -> str:
        return "photons per bin"

    @property
    def halfway(self) -> np.ndarray:
        """A reading turns bright with the photon after the threshold's."""
        return np.maximum(np.round(super().halfway) - 1, 0).astype(np.int64)

    def drawn_at(self, thresholds: np.ndarray) -> np.ndarray:
        return np.floor(thresholds) + 0.5

    def confusion(self, thresholds: np.ndarray) -> np.ndarray:
        return photon_confusion(self.means, thresholds)

    def peaks(self, centres: np.ndarray, means: np.ndarray, spreads: np.ndarray) -> np.ndarray:
        log_factorial, mean = np.cumsum(np.log(np.maximum(centres, 1))), means[:, None]
        return np.exp(centres * np.log(np.maximum(mean, 1e-300)) - mean - log_factorial)

    def photon_blocks(self, exponent: np.ndarray, shown: np.ndarray) -> np.ndarray:
        """For 0, 1, 2, … photons: the coefficients of y^n in exp[W Δt + (y − 1) R Δt]."""
        if self.means.max() > MAX_PHOTONS_PER_BIN:
            raise InputError(
                f"{self.means.max():.0f} photons per bin are past the limit of "
                f"{MAX_PHOTONS_PER_BIN}. Use the analog detector, with the square root of each "
                "level as its noise."
            )
        emission = np.diag(self.means[shown])
        blocks = Polynomial.from_terms({0: exponent - emission, 1: emission}).exp()
        return np.pad(blocks.coefficients, [(blocks.lowest, 0), (0, 0), (0, 0)])

    def blocks(self, exponent: np.ndarray, shown: np.ndarray, thresholds: np.ndarray) -> np.ndarray:
        parts = np.split(self.photon_blocks(exponent, shown), thresholds.astype(np.int64) + 1)
        return by_outcome(np.array([part.sum(axis=0) for part in parts]), self.photon_rates)

    def record(self, path: Trajectory, seed: np.random.SeedSequence) -> Photons:
        """Photon by photon: on a clock that runs at the photon rate, the waits are exponential."""
        exposure = path.integral(self.photon_rates)
        if exposure[-1] > MAX_PHOTONS:
            raise InputError(f"over {MAX_PHOTONS:.0e} photons. Use a shorter duration.")
        ticks = path.times / float(TAGGER_STEP)
        check_ticks(ticks[-1], TAGGER_STEP)

        def chunks() -> Iterator[np.ndarray]:
            rng, now = np.random.default_rng(seed), 0.0
            while now < exposure[-1]:
                arrivals = now + np.cumsum(rng.standard_exponential(CHUNK))
                first, last = np.searchsorted(exposure, [now, arrivals[-1]])
                near, now = slice(max(first - 1, 0), last + 1), arrivals[-1]
                arrivals = arrivals[: np.searchsorted(arrivals, exposure[-1])]
                if len(arrivals):
                    yield np.interp(arrivals, exposure[near], ticks[near]).astype(np.int64)

        return Photons(chunks, TAGGER_STEP, 0, math.ceil(ticks[-1]), source=SIMULATED)

    def encode(self, readings: Samples) -> Encoding:
        top = min(int(readings.values.max()), MOST_PHOTONS)

        def runs_of(values: np.ndarray) -> Runs:
            lit = values != 0  # only empty bins come in runs worth merging
            starts = np.flatnonzero(lit | np.append(True, lit[:-1]))
            shown = np.minimum(values[starts], top).astype(np.int64) + 1
            return shown, np.diff(starts, append=len(values))

        def matrices(sensor: Self, exponents: np.ndarray, shown: np.ndarray) -> np.ndarray:
            # By Fourier's inversion of exp[W Δt + (y − 1) R Δt] on the unit circle. That is far
            # quicker than `photon_blocks`, and loses only what lies below SPIKE.
            brightest = min(sensor.means.max(), MAX_PHOTONS_PER_BIN)
            points = max(top + 1, int(brightest + 8 * np.sqrt(brightest)) + 12)
            circle = np.expm1(-2j * np.pi * np.fft.rfftfreq(points))[:, None, None]
            generating = expm(exponents[:, None] + circle * np.diag(sensor.means[shown]))
            exact = np.fft.irfft(generating, points, axis=1)[:, : top + 1]
            return exact + SPIKE * generating[:, :1].real

        return Encoding(runs_of_samples(readings, runs_of), top + 2, matrices)

    @property
    def parameters(self) -> Parameters:
        scales = np.maximum(self.photon_rates, DARKEST_SCALE * self.photon_rates.max())
        starts = np.maximum(self.photon_rates, DARKEST_SCALE * scales)
        return Parameters(
            (f"photon rate {a}", Parameter(start, scales[a], positive=True))
            for a, start in enumerate(starts)
        )

    def with_values(self, values: Values) -> Self:
        return replace(self, photon_rates=np.array([values[name] for name in self.parameters]))

    def work(self, dimension: int) -> float:
        return 30.0 * (self.means.max() + 30) * dimension**3

    def gains_from(self, finer: Samples) -> bool:
        return True

    def possible_bins(self, relaxation: float, t: Fraction | None) -> list[Fraction]:
        brightest = max(self.photon_rates.max(), 1e-9)
        widest = min(2 / relaxation, PLANNED_PHOTONS / brightest)
        widths = round_bins(Fraction(1), min(1 / brightest, widest / PLANNED_RANGE), widest)
        if t is None:
            return widths
        near = {t / max(1, round(t / dt)) for dt in widths}
        easily_typed = sorted(dt for dt in near if dt == Fraction(f"{float(dt):.3g}"))
        return easily_typed or [t / math.ceil(t / widest)]

    def values_per_second(self, occupation: np.ndarray) -> float:
        return max(1 / float(self.dt), self.photon_rates @ occupation)
