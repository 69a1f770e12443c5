"""One point of the paper's grid of deleted fractions and bins, and what was found there."""

from functools import cached_property
from pathlib import Path

import numpy as np

from jumpstats.cumulants import KINDS, Cumulants, Distribution
from jumpstats.paper.readout import AnyReadout, read_readout
from jumpstats.records import Samples, Signal, read
from jumpstats.support.files import PathLike, read_versioned


class GridPoint:
    """The folder of one point of the grid. Each file is read when it is first asked for."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)

    @cached_property
    def readout(self) -> AnyReadout:
        return read_readout(self.folder / "readout.json")

    @cached_property
    def counts(self) -> Samples:
        counts = read(self.folder / "counts.h5")
        assert isinstance(counts, Samples)
        return counts

    @cached_property
    def signal(self) -> Signal:
        signal = read(self.folder / "signal.h5")
        assert isinstance(signal, Signal)
        return signal

    @cached_property
    def times(self) -> dict[str, float]:
        """The "distribution" time of P_N, and the "error" time, which is among `measured.times`."""
        return read_versioned(self.folder / "times.json")

    @cached_property
    def measured(self) -> Cumulants:
        return Cumulants.from_csv(self.folder / "measured.csv")

    @cached_property
    def distribution(self) -> Distribution:
        return Distribution.from_csv(self.folder / "distribution.csv")

    def expected(self, detector: str) -> Cumulants:
        """The model behind one of `readout.detectors`, with the errors of Eq. (S20)."""
        return Cumulants.from_csv(self.folder / "models" / f"{detector}.csv")

    def relative_errors(self) -> dict[str, dict[str, np.ndarray]]:
        """|seen / true − 1| by order at the "error" time, for each kind.

        It is given for the "data", with their statistical "error", and for both full models.
        """
        row = np.abs(self.measured.times - self.times["error"]).argmin()
        seen = {name: self.expected(name) for name in ("sampling", "integrating")}
        seen["data"], ideal = self.measured, self.expected("ideal")
        errors = {}
        for kind in KINDS:
            true = ideal.of(kind)[0][row]
            errors[kind] = {name: np.abs(c.of(kind)[0][row] / true - 1) for name, c in seen.items()}
            errors[kind]["error"] = self.measured.of(kind)[1][row] / np.abs(true)
        return errors
