"""From records to their groups: which stand alone, and which borrow their levels from the rest."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import rebin, spaced_means
from jumpstats.ensembles.borrowing import Borrowing
from jumpstats.ensembles.groups import Alone, Digitised, Group, Member
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Photons, Record, Samples, Signal, channels_of
from jumpstats.records.stacks.join import in_one_step, joined
from jumpstats.search.digitize import numbered_as
from jumpstats.search.measurement import Measurement
from jumpstats.search.plausibility import main_axis
from jumpstats.support import progress
from jumpstats.support.errors import InputError
from jumpstats.support.units import round_bins

LONG = 3000  # samples; a shorter record is not searched for hum, a baseline or a filter
FEWEST_JUMPS = 50  # of a record that finds its own sensor
FREE_SENSORS = 8  # those of more records are held, at what each found alone
PHOTONS_PER_BIN = 1.0  # in the finest bins
MOST_BINS = 5_000_000


@dataclass(frozen=True)
class Levels:
    """What the user or the model says of the levels. `ranks` is by outcome, from the highest."""

    number: int | None = None
    ranks: np.ndarray | None = None
    invert: bool = False
    bin: Fraction | None = None


def of_signals(members: Sequence[Member], levels: Levels) -> list[Group]:
    """States must be read in one step to share a group. Dwells are told in a common one."""
    by_step: dict[Fraction | None, list[tuple[Member, Signal]]] = {}
    for member in members:
        (signal,) = member.channels
        assert isinstance(signal, Signal)
        signal = signal.at_bin(levels.bin) if levels.bin else signal
        by_step.setdefault(signal.dt if signal.kind == "states" else None, []).append(
            (member, signal)
        )
    groups: list[Group] = []
    for own, signals in (zip(*pairs, strict=True) for pairs in by_step.values()):
        alike = in_one_step(signals)
        groups.append(Digitised(own, alike, fit_rates(joined(alike)[0])))
    return groups


def of_colours(members: Sequence[Member], levels: Levels) -> list[Group]:
    records = _in_bins([member.channels for member in members], levels.bin)
    return [_borrowing(members, records, levels, 1.0 if levels.bin else None)]


def of_samples(
    members: Sequence[Member], levels: Levels, digitized: Callable[[Member], Measurement]
) -> list[Group]:
    """If every record shows all levels and many jumps, each has the whole analysis of one."""
    signals: dict[int, Measurement] = {}
    for k, member in enumerate(members):
        progress.report("Looking for levels in each record", k / len(members))
        (record,) = member.channels
        if len(members) == 1:
            signals[k] = digitized(member)
        elif not isinstance(record, Samples) or len(record.values) >= LONG:
            with suppress(InputError):
                signals[k] = digitized(member)
    busy = [signal for signal in signals.values() if signal.jump_count >= FEWEST_JUMPS]
    if len(members) == 1 or (len(busy) == len(members) and len({len(x.labels) for x in busy}) == 1):
        fits = (
            fit_rates(numbered_as(signal, levels.ranks), bin=levels.bin)
            for signal in signals.values()
        )
        return [
            Alone([m], fit, len(members) > FREE_SENSORS)
            for m, fit in zip(members, fits, strict=True)
        ]
    cleaned = [
        signals[k].origin.cleaned if k in signals else m.channels[0] for k, m in enumerate(members)
    ]
    records, aperture = _in_bins([(_on_a_line(x),) for x in cleaned], levels.bin), None
    filtered = [each for signal in busy if (each := signal.response()).filtered]
    if 2 * len(filtered) > len(busy) and not levels.bin:
        usual = sorted(filtered, key=lambda each: each.spacing)[len(filtered) // 2]
        width, spacing = usual.width, usual.spacing
        records = [
            (spaced_means(x, max(spacing // x.dt, 1) * x.dt, max(width // x.dt, 1) * x.dt),)
            for (x,) in records
        ]
        aperture = usual.aperture(spacing, width)
    return [_borrowing(members, records, levels, 1.0 if levels.bin else aperture)]


def _borrowing(
    members: Sequence[Member],
    records: Sequence[Sequence[Samples]],
    levels: Levels,
    aperture: float | None,
) -> Borrowing:
    found = Borrowing.of(members, records, levels.number, aperture)
    ranks = found.ranks if levels.ranks is None else levels.ranks
    return replace(
        found, ranks=ranks.max() - ranks if levels.invert and ranks[0] < ranks[-1] else ranks
    )


def _on_a_line(record: Record) -> Record:
    """Two quadratures along the direction in which they differ most."""
    if not isinstance(record, Samples) or channels_of(record.values[:1]).size == 1:
        return record
    return replace(
        record, values=channels_of(record.values) @ main_axis(channels_of(record.recorded()))
    )


def _in_bins(records: Sequence[Sequence[Record]], dt: Fraction | None) -> list[Sequence[Samples]]:
    """In this bin, or else as they are, and photons in the finest that is of use."""
    streams = [x for own in records for x in own if isinstance(x, Photons)]
    finest = dt
    if streams and not dt:
        duration = sum(x.duration for x in streams) / len(records[0])
        spacing = duration / max(sum(len(tags) for x in streams for tags in x.chunks()), 1)
        least = max(
            PHOTONS_PER_BIN * spacing,
            duration / MOST_BINS,
            *(max(float(x.step), 100 * x.blur) for x in streams),
        )
        finest = round_bins(Fraction(1), least, 3 * least)[0]

    def binned(record: Record) -> Samples:
        if width := finest if isinstance(record, Photons) else dt:
            record = (
                rebin(record, width) if record.duration >= width else rebin(record, record.duration)
            )
        assert isinstance(record, Samples)
        return record

    return [[binned(record) for record in own] for own in records]
