"""What can be found of a sweep, or of one of its traces."""

from dataclasses import dataclass

from jumpstats.rates.readout_check import ReadoutFailure
from jumpstats.support.findings import Caution, Finding

MOST_NAMED = 4  # traces in a warning


@dataclass(frozen=True)
class LeftOut(Finding):
    reason = ""

    @property
    def message(self) -> str:
        return f"This trace is left out: {self.reason}."


class WhichLevel(LeftOut):
    code = "which-level"
    reason = "it shows one level, and the levels jump nearby, so which one is not known"


class NoData(LeftOut):
    code, reason = "no-data", "it is empty, or stuck at one value"


@dataclass(frozen=True)
class InTraces(Finding):
    """The `first` finding of one kind, at these `places` on the `axis` of `total` traces."""

    first: Finding
    places: tuple[float, ...]
    total: int
    axis: str

    @property
    def message(self) -> str:
        listed = ", ".join(f"{x:.5g}" for x in self.places[:MOST_NAMED])
        listed += ", …" * (len(self.places) > MOST_NAMED)
        where = f"{len(self.places)} of the {self.total} traces, at {self.axis} = {listed}"
        return f"In {where}. The first: {self.first.message}"

    @property
    def warning(self) -> Caution:
        return Caution(self.first.warning.code, self.message)


@dataclass(frozen=True)
class SharedReadoutFailure(Finding):
    """Without a `failure` of the check, a level is false."""

    code = ReadoutFailure.code
    failure: ReadoutFailure | None

    @property
    def message(self) -> str:
        failure = self.failure
        seen = f"{failure.seen}. {failure.advice}" if failure else "a level isn't real. Use fewer"
        return (
            f"In the busiest traces, the readout is not what the fit assumes: {seen}. All rates "
            "may be far off."
        )


@dataclass(frozen=True)
class HumInTraces(Finding):
    code, what = "hum", "Hum"
    number: int
    total: int

    @property
    def message(self) -> str:
        return f"{self.what} was subtracted from {self.number} of the {self.total} traces."


class BaselineInTraces(HumInTraces):
    code, what = "baseline", "A wandering baseline"


class PreparedTraces(Finding):
    code = "shots"
    message = (
        "The traces don't begin in the stationary state, so the start of each is fitted too. The "
        "occupations are those that the rates lead to."
    )


@dataclass(frozen=True)
class LawMisfit(Finding):
    code = "bad-law"
    chi_square: float
    freedom: int

    @property
    def message(self) -> str:
        return (
            f"The law fails to describe the rates: χ² = {self.chi_square:.0f} for {self.freedom} "
            "degrees of freedom. Its errors are widened to match, but its numbers may not mean "
            "what their names say. Compare it with the rates in the report."
        )


@dataclass(frozen=True)
class UndeterminedLaw(Finding):
    code = "bad-law"
    names: tuple[str, ...]

    @property
    def message(self) -> str:
        return f"The sweep doesn't determine the law's {' and '.join(self.names)}. Sweep further."


class LawNotConverged(Finding):
    code = "not-converged"
    message = (
        "The fit of the law didn't reach its maximum, so it gives no numbers. Try another law, or "
        "for a function, other starting values."
    )


class OffCentre(Finding):
    code = "off-centre"
    message = "The two rates never become equal within the sweep, so the centre is extrapolated."
