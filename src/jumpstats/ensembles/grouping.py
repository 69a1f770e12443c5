"""From records to their groups: which stand alone, and which borrow their levels from the rest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from jumpstats.counting.binning import rebin, spaced_means
from jumpstats.ensembles.borrowing import Borrowing
from jumpstats.ensembles.groups import Alone, DeadTime, Digitised, Group, Grouped, Member, Reasons
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records.kinds import Photons, Record, Samples, Signal, channels_of
from jumpstats.records.stacks.join import in_one_step, joined
from jumpstats.search.digitize import numbered_as
from jumpstats.search.measurement import Measurement
from jumpstats.search.plausibility import main_axis
from jumpstats.search.response import Response
from jumpstats.support import progress
from jumpstats.support.errors import InputError
from jumpstats.support.units import round_bins

LONG = 3000  # samples; a shorter record is not searched for hum, a baseline or a filter
FEWEST_JUMPS = 50  # of a record that finds its own sensor
FREE_SENSORS = 8  # those of more records are held, at what each found alone
PHOTONS_PER_BIN = 1.0  # in the finest bins
MOST_BINS = 5_000_000


@dataclass(frozen=True, eq=False)
class Request:
    """A record, with what the user says of it. `digitized` gives its analysis as a single one."""

    member: Member
    digitized: Callable[[], Measurement]
    rule: DeadTime | None = None
    levels: int | None = None
    bin: Fraction | None = None
    invert: bool = False


def grouped(requests: Sequence[Request], ranks: np.ndarray | None) -> tuple[list[Group], Reasons]:
    """The groups, and why records were left out of them.

    `ranks` has the place of each of a model's outcomes from the highest level down.
    """
    behind: dict[tuple[object, ...], list[Request]] = {}
    digitised: dict[Fraction | None, list[tuple[Member, Signal]]] = {}
    sampled: list[Request] = []
    for each in requests:
        if each.rule:
            behind.setdefault((each.rule, *each.member.conditions.values()), []).append(each)
        elif isinstance(signal := each.member.channels[0], Signal):
            # States must be read in one step to share a group. Dwells are told in a common one.
            signal = signal.at_bin(each.bin) if each.bin else signal
            step = signal.dt if signal.kind == "states" else None
            digitised.setdefault(step, []).append((each.member, signal))
        else:
            sampled.append(each)
    groups, left_out = _of_samples(sampled, ranks) if sampled else ([], {})
    for own in behind.values():
        assert own[0].rule
        groups.append(Grouped.of([each.member for each in own], own[0].rule))
    for members, signals in (zip(*pairs, strict=True) for pairs in digitised.values()):
        alike = in_one_step(signals)
        groups.append(Digitised(members, fit_rates(joined(alike)[0]), alike))
    return groups, left_out


def _of_samples(
    requests: Sequence[Request], ranks: np.ndarray | None
) -> tuple[list[Group], Reasons]:
    """If every record shows all levels and many jumps, each has the whole analysis of one."""
    if len({len(each.member.channels) for each in requests}) > 1:
        raise InputError(
            "records in two colours can't be fitted beside traces in one. Fit each kind."
        )
    if len(requests[0].member.channels) > 1:
        return _borrowing(requests, [each.member.channels for each in requests], ranks, None)
    signals, still = dict[Request, Measurement](), Reasons()
    for k, each in enumerate(requests):
        progress.report("Looking for levels in each record", k / len(requests))
        (record,) = each.member.channels
        if len(requests) == 1:
            signals[each] = each.digitized()
        elif not isinstance(record, Samples) or len(record.values) >= LONG:
            try:
                signals[each] = each.digitized()
            except InputError:
                still[each.member.number] = "It shows no jumps, where the others show many."
    busy = [x for x in signals.values() if x.jump_count >= FEWEST_JUMPS or len(requests) == 1]
    alike = len({len(signal.labels) for signal in busy}) == 1
    if alike and len(busy) > len(still) and len(busy) + len(still) == len(requests):
        fits = {
            x: fit_rates(numbered_as(signal, ranks), bin=x.bin) for x, signal in signals.items()
        }
        return [Alone([x.member], fit, len(fits) > FREE_SENSORS) for x, fit in fits.items()], still
    cleaned = (
        signals[x].origin.cleaned if x in signals else x.member.channels[0] for x in requests
    )
    filtered = [response for signal in busy if (response := signal.response()).filtered]
    filtered.sort(key=lambda response: response.spacing)
    usual = filtered[len(filtered) // 2] if 2 * len(filtered) > len(busy) else None
    return _borrowing(requests, [(_on_a_line(record),) for record in cleaned], ranks, usual)


def _borrowing(
    requests: Sequence[Request],
    channels: Sequence[Sequence[Record]],
    ranks: np.ndarray | None,
    response: Response | None,
) -> tuple[list[Group], Reasons]:
    """Behind a filter with this `response`, readings are taken far enough apart."""
    first = requests[0]
    for name in ("levels", "bin", "invert"):
        if len({getattr(each, name) for each in requests}) > 1:
            raise InputError(
                f"these records are read together, so `{name}` must be the same for all."
            )
    records, aperture = _in_bins(channels, first.bin), 1.0 if first.bin else None
    if response and not first.bin:
        times, aperture = (
            (response.spacing, response.width),
            response.aperture(response.spacing, response.width),
        )
        records = [
            [spaced_means(x, *(max(t // x.dt, 1) * x.dt for t in times))] for (x,) in records
        ]
    members = [each.member for each in requests]
    found, left_out = Borrowing.of(members, records, first.levels, aperture)
    ranks = found.ranks if ranks is None else ranks
    ranks = ranks.max() - ranks if first.invert and ranks[0] < ranks[-1] else ranks
    return [replace(found, ranks=ranks)], left_out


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
