"""The error of counted and corrected cumulants as the rates part, and as the light fades."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from jumpstats.correction.bins import best_corrector, squared_error
from jumpstats.correction.result import correct
from jumpstats.counting.statistics import measure_cumulants
from jumpstats.cumulants import KINDS, Cumulants
from jumpstats.paper.dot import Estimates
from jumpstats.paper.readout import Readout
from jumpstats.records import Counts
from jumpstats.search.digitize import digitize
from jumpstats.sensors.trajectory import SIMULATED
from jumpstats.simulate.jumps import draw_trajectory
from jumpstats.support.units import round_bins

Row = dict[str, Any]
ORDER = 3
LONGEST = 200  # seconds for each point
WINDOWS = {"ratio": 1.36, "deleted": 13.6}  # relaxation times: 2 and 20 ms for the paper's dot
POINTS = {"ratio": (1 / 30, 0.1, 1 / 3, 1, 3, 10, 30), "deleted": (0, 0.5, 0.8, 0.9, 0.95, 0.98)}
NARROW = 0.1  # relaxation times: the widest bin that is simulated
LINE_POINTS = 25


@dataclass(frozen=True)
class Scan:
    """Along an `axis` of POINTS, from the `dot` behind a `readout`, whose bin is kept."""

    axis: str
    dot: Estimates
    readout: Readout

    @property
    def t(self) -> Fraction:
        dt = self.readout.sensor.dt
        return dt * max(1, round(WINDOWS[self.axis] / (self.dot.rate_in + self.dot.rate_out) / dt))

    @property
    def duration(self) -> float:
        return min(self.dot.duration, LONGEST)

    def at(self, x: float) -> tuple[Estimates, Readout]:
        if self.axis == "deleted":
            return self.dot, Readout.of(self.dot, x, self.readout.sensor.dt)
        mean = float(np.sqrt(self.dot.rate_in * self.dot.rate_out))
        return replace(self.dot, rate_in=mean * x**0.5, rate_out=mean / x**0.5), self.readout

    def rows(self, seed: int) -> list[Row]:
        points = np.array(POINTS[self.axis])
        if self.axis == "deleted":
            line = 1 - np.geomspace(1, 1 - points[-1], LINE_POINTS)
        else:
            line = np.geomspace(points[0], points[-1], LINE_POINTS)
        seeds = np.random.SeedSequence([seed, list(POINTS).index(self.axis)]).spawn(len(points))
        rows = [row for x in np.union1d(line[1:-1].round(6), points) for row in self._theory(x)]
        rows += [row for x, own in zip(points, seeds, strict=True) for row in self._data(x, own)]
        return [{"t": self.t, "duration": self.duration} | row for row in rows]

    def _theory(self, x: float) -> Iterator[Row]:
        dot, readout = self.at(x)
        ideal, dt = dot.model(), readout.bin
        widths = round_bins(Fraction(1), dt / 10, 10 * dt)
        best = min(
            map(readout.sensor.at_bin, widths),
            key=lambda sensor: squared_error(ideal.system, sensor, True, self.duration),
        )
        counted = dot.model(readout.counter).cumulants([self.t], ORDER)
        detector = best_corrector(ideal.system, best, True, self.duration).detector
        corrected = dot.model(detector).corrected_cumulants([self.t], ORDER)
        return self._errors("theory", x, counted, corrected, float(best.dt))

    def _data(self, x: float, seed: np.random.SeedSequence) -> Iterator[Row]:
        dot, readout = self.at(x)
        counts = _counts(dot, readout, self.duration, np.random.default_rng(seed))
        counted = measure_cumulants(readout.digitizer.apply(counts), [self.t], ORDER)
        found = correct(digitize(counts, levels=2), [self.t], ORDER)
        return self._errors("data", x, counted, found.cumulants, found.bin)

    def _errors(
        self, source: str, x: float, counted: Cumulants, corrected: Cumulants, dt: float | None
    ) -> Iterator[Row]:
        """Relative to the ideal process. The corrected cumulants are the factorial ones."""
        true = self.at(x)[0].model().cumulants([self.t], ORDER)
        series = [(kind, kind, counted, self.readout.bin) for kind in KINDS]
        for name, kind, table, width in [*series, ("corrected", "factorial", corrected, dt)]:
            (values,), (errors,), (ideal,) = *table.of(kind), true.of(kind)[0]
            for m in range(ORDER):
                place = {"source": source, "x": x, "kind": name, "order": m + 1, "bin": width}
                yield place | {
                    "value": values[m] / ideal[m] - 1,
                    "error": errors[m] / abs(ideal[m]),
                }


def _counts(dot: Estimates, readout: Readout, duration: float, rng: np.random.Generator) -> Counts:
    """Photons per bin, without their tags, in bins that leave the correction a choice."""
    system, sensor = dot.model().system, readout.sensor
    fine = NARROW / (dot.rate_in + dot.rate_out)
    dt = sensor.dt / math.ceil(readout.bin / fine)
    path = draw_trajectory(system, duration, rng)
    exposure = path.integral(sensor.photon_rates)
    means = (np.diff(np.interp(bins * float(dt), path.times, exposure)) for bins in path.bins(dt))
    values = np.concatenate([rng.poisson(np.maximum(mean, 0)).astype(np.uint16) for mean in means])
    return Counts(values, dt, source=SIMULATED, shot_noise=True, merged=True)
