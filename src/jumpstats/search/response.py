"""How long a filter makes a trace remember: the width of its edges, and the memory of its noise."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.records.kinds import GAP, channels_of

MOST_SAMPLES = 1 << 21  # looked at
MOST_EDGES = 4000
FEWEST_EDGES = 8
AVERAGE_EDGE = 1 / 3  # samples: the width of an edge that only the converter's averaging widens
SPILL = 1 / 8  # what is left of such an edge one sample on, as the fourth cumulant measures it
CLEAR_EDGES = 0.04  # the error of that, which tells it from a filter's 0.4 or more
NOTICEABLE_EDGE = 0.15  # of a bin
WORST_TERM = 1.0  # beyond the noise, so that a spike doesn't outweigh many edges
OVERSHOOT = 0.04  # of a jump
SIGNIFICANT = 3  # standard errors
FORGOTTEN_AFTER = 3.0  # edge widths; an RC has then forgotten 95 %, and a Bessel filter 99 %
FORGOTTEN = 0.12  # the correlation of the noise in neighbouring readings that a fit can bear
LONGEST_MEMORY = 16  # bins; what lasts longer is hum or a baseline, and no filter


@dataclass(frozen=True)
class Response:
    """Readings that average over `width` are independent if they come every `spacing`.

    `edge` is ∫ 2 f (1 − f) dt over a jump from f = 0 to 1, which is the time constant of an RC.
    All are in seconds.
    """

    width: Fraction
    spacing: Fraction
    edge: float = 0.0
    step: Fraction = Fraction(0)  # of the record itself
    sharp: bool = False  # its jumps fall between two samples, so each was taken at one instant
    overshoot: float = 0.0  # of a jump

    @property
    def filtered(self) -> bool:
        return self.spacing > self.width

    @property
    def smear(self) -> float:
        """The length of a plain average that, beside the converter's, gives edges as wide."""
        return math.sqrt(max((self.edge / AVERAGE_EDGE) ** 2 - float(self.step) ** 2, 0))

    def with_width(self, width: Fraction) -> "Response":
        """Readings of another width, with as much left out between them."""
        return replace(self, width=width, spacing=self.spacing + width - self.width)

    def aperture(self, spacing: Fraction, width: Fraction) -> float:
        """The share of `spacing` over which a plain average would give edges as wide."""
        return min(math.hypot(self.smear, float(width)) / float(spacing), 1)


def measure_response(
    dwells: "Dwells", step: Fraction, width: int, many: bool, noisy: bool
) -> Response:
    """For readings of `width` samples, of two levels or `many`. Its noise counts if `noisy`."""
    reach, edge, error, ringing, overshoot = 2 * width + 2, 0.0, np.inf, 0, 0.0
    while (found := dwells.edge_width(reach)) is not None:
        edge, error, ringing, overshoot = found
        if (wanted := width + math.ceil(FORGOTTEN_AFTER * edge)) <= reach:
            break
        reach = max(wanted, reach * 3 // 2)
    spacing = width
    # An edge that reaches into the next bin at all would pass for a visit to a level between.
    harmless = NOTICEABLE_EDGE * (1 if many else width)
    if edge - AVERAGE_EDGE > harmless + SIGNIFICANT * error:
        spacing = width - 1 + math.ceil(FORGOTTEN_AFTER * edge)
    spacing = max(spacing, width + ringing)
    if noisy:
        spacing = dwells.forgetting_lag(width, spacing, reach) or spacing
    sharp = bool(edge < AVERAGE_EDGE / 2 and edge + SIGNIFICANT * error < AVERAGE_EDGE)
    seconds = max(edge, 0) * float(step)
    return Response(width * step, spacing * step, seconds, step, sharp, overshoot)


def response_to_jumps(series: np.ndarray, step: Fraction, width: int, widest: int) -> Response:
    """The same without a path, in readings of `width` samples, or up to `widest` if it is noisy.

    The fourth cumulant of the changes, cum(d₀, d₀, d₀, dₙ), is blind to Gaussian noise and adds
    over independent sources. It says how much of a jump is left n readings on.
    """
    while True:
        length = min(len(series) // width, MOST_SAMPLES // 8)
        changes = np.diff(series[: length * width].reshape(-1, width).mean(axis=1, dtype=float))
        changes /= changes.std() or 1.0
        cubes = (changes**3 - 3 * changes)[:-LONGEST_MEMORY]
        cumulants = np.correlate(changes, cubes)
        error = np.linalg.norm(cubes) / max(cumulants[0], 1e-300)
        if (error < CLEAR_EDGES and cumulants[-1] < SPILL * cumulants[0]) or 2 * width > widest:
            break
        width *= 2
    left = (
        np.append(cumulants[1:] / max(cumulants[0], 1e-300), 0) if cumulants[0] > 0 else np.zeros(1)
    )
    if left[0] < SPILL + NOTICEABLE_EDGE / 2 + SIGNIFICANT * error:
        return Response(width * step, width * step, step=step)
    edge = (AVERAGE_EDGE - SPILL + left[: np.argmax(left <= 0)].sum()) * width
    spacing = math.ceil(FORGOTTEN_AFTER * edge)
    return Response(width * step, max(spacing, 2 * width) * step, edge * float(step), step)


@dataclass(frozen=True, eq=False)
class Dwells:
    """A record's own (samples, channels), and the `outcomes` and `edges` of its dwells."""

    values: np.ndarray
    outcomes: np.ndarray
    edges: np.ndarray

    @staticmethod
    def of(values: np.ndarray, outcomes: np.ndarray, edges: np.ndarray) -> "Dwells":
        """As many from the beginning as are worth a look."""
        number = max(int(np.searchsorted(edges, MOST_SAMPLES)), 2 * FEWEST_EDGES + 2)
        edges = np.minimum(edges[: number + 1], 8 * MOST_SAMPLES)
        values = channels_of(values[: edges[-1]]).astype(float)
        return Dwells(values, outcomes[: len(edges) - 1], edges)

    def residuals(self, reach: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each sample's residual, whether it is `reach` from a jump, levels and variances."""
        lengths = np.diff(self.edges)
        outcome, place = np.repeat(self.outcomes, lengths), np.arange(len(self.values))
        since = place - np.repeat(self.edges[:-1], lengths)
        inside = (outcome != GAP) & (since >= reach) & (np.repeat(lengths, lengths) - since > reach)
        levels = np.full((self.outcomes.max() + 1, self.values.shape[1]), np.nan)
        variances = np.full(len(levels), np.nan)
        for a in range(len(levels)):
            if len(own := self.values[inside & (outcome == a)]) > 2 * reach:
                levels[a], variances[a] = own.mean(axis=0), own.var(axis=0).sum()
        residuals = self.values - levels[np.maximum(outcome, 0)]
        inside &= np.isfinite(residuals[:, 0])
        return np.where(inside[:, None], residuals, 0), inside, levels, variances

    def edge_width(self, reach: int) -> tuple[float, float, int, float] | None:
        """In samples: that width, its error, and how long the signal overshoots; then by how much.

        They come from the jumps that have `reach` samples clear on either side.

        The sum over an edge needs no alignment, so the jitter of the threshold doesn't widen it.
        """
        _, _, levels, variances = self.residuals(reach)
        clear = (np.diff(self.edges) >= 2 * reach) & (self.outcomes != GAP)
        clear &= np.isfinite(variances[np.maximum(self.outcomes, 0)])
        jumps = np.flatnonzero(clear[:-1] & clear[1:])[:MOST_EDGES]
        if len(jumps) < FEWEST_EDGES:
            return None
        before, after = self.outcomes[jumps], self.outcomes[jumps + 1]
        around = self.values[self.edges[jumps + 1, None] + np.arange(-reach, reach)]
        size, moved = levels[after] - levels[before], around - levels[before, None]
        square = (size**2).sum(axis=1, keepdims=True)
        share = np.einsum("jkc,jc->jk", moved, size) / square
        # Noise takes its variance from f (1 − f), which is added back.
        noise = reach * (variances[before] + variances[after]) / square[:, 0]
        terms = np.clip(
            share - (moved**2).sum(axis=2) / square, -WORST_TERM - 25 * noise[:, None] / reach, None
        )
        widths = 2 * (terms.sum(axis=1) + noise)
        beyond = np.clip(share[:, reach:] - 1, -1, 1)
        errors = beyond.std(axis=0) / np.sqrt(len(jumps))
        over = np.where(beyond.mean(axis=0) > SIGNIFICANT * errors, beyond.mean(axis=0), 0)
        ringing = np.flatnonzero(over > OVERSHOOT + SIGNIFICANT * errors).max(initial=-1)
        # An overshoot keeps a reading off its level too, but counts against the width. Undo that.
        widths += 2 * np.sum(over * (1 + over)) * (ringing >= 0)
        error = float(widths.std() / np.sqrt(len(widths)))
        return float(widths.mean()), error, int(ringing) + 1, _overshoot(share)

    def forgetting_lag(self, width: int, shortest: int, reach: int) -> int | None:
        """The spacing, from `shortest` up, at which means over `width` have independent noise."""
        residuals, inside, _, _ = self.residuals(reach)
        means, filled = (_running_sum(series, width) for series in (residuals, inside))
        whole = filled > width - 0.5
        means, lag = np.where(whole[:, None], means, 0), shortest
        variance = np.vdot(means, means) / max(whole.sum(), 1)
        while lag <= LONGEST_MEMORY * width and variance > 0:
            pairs = int(np.count_nonzero(whole[lag:] & whole[:-lag]))
            correlation = np.vdot(means[lag:], means[:-lag]) / max(pairs, 1) / variance
            if correlation < FORGOTTEN + SIGNIFICANT * np.sqrt(width / max(pairs, 1)):
                return lag
            lag += max(1, lag // 4)
        return None


def _overshoot(edges: np.ndarray) -> float:
    """How much further these rows from 0 to 1 get beyond their end than below their beginning.

    Noise adds to both alike. A mean edge would hide an overshoot that is briefer than a sample.
    """
    before, after = np.split(edges, 2, axis=1)
    excess = (after - 1).clip(0, 1) - (-before[:, ::-1]).clip(0, 1)
    means, errors = excess.mean(axis=0), excess.std(axis=0) / np.sqrt(len(edges))
    return float(means[means > SIGNIFICANT * errors].max(initial=0))


def _running_sum(series: np.ndarray, width: int) -> np.ndarray:
    total = np.cumulative_sum(series, axis=0, include_initial=True)
    return total[width:] - total[:-width]
