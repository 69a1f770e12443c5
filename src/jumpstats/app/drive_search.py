"""From a record to its fit under a drive: find the clock, remove the leak, ask the likelihood."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from jumpstats.app.prepare import digitised, load
from jumpstats.app.settings import DriveSettings, Reading
from jumpstats.rates.driven_fit import DrivenFit, fit_constant, fit_freely, is_driven
from jumpstats.rates.likelihood_rates import fit_rates
from jumpstats.records import Photons, Record, Samples, Signal, read
from jumpstats.records.clock import Clock
from jumpstats.records.options import ChoiceNeeded
from jumpstats.records.reader import place_of
from jumpstats.search.cleaning import AUTO, OFF
from jumpstats.search.digitize import numbered_as
from jumpstats.search.drive import (
    FEWEST_PERIODS,
    LockedHum,
    OtherDrive,
    UnmodelledDrive,
    clock_of_reference,
    find_clock,
)
from jumpstats.search.measurement import Measurement
from jumpstats.search.removals import Hum
from jumpstats.support.errors import InputError, OneLevelError, located
from jumpstats.support.findings import Finding, first_of
from jumpstats.support.units import Times, hertz, show_rate
from jumpstats.theory.model import Model

SAME_PHASE = 0.1  # of a period

Found = tuple[DrivenFit, DrivenFit]
"""The fit with the likeliest free shape, and that with constant rates."""


def prepare_with_drive(
    source: object,
    settings: DriveSettings,
    *,
    times: Times | None = None,
    model: Model | None = None,
    as_levels: bool = False,
    expected: float | None = None,
) -> tuple[Measurement, Found | None]:
    """As `prepare`. A model file's frequency is `expected`, unless the settings have a drive."""
    choice = expected or AUTO if settings.drive in (None, AUTO) else settings.drive
    near, channel = _frequency(choice), None
    if near is None and choice not in (AUTO, OFF):
        channel = re.sub(r"(?i)^(channel|column)\s+", "", str(choice))
    record = _signal_beside(source, settings, channel)

    def under(clock: Clock) -> Measurement:
        own = record.origin.given if isinstance(record, Measurement) else record
        if isinstance(own, Photons | Signal) or isinstance(record, Measurement):
            signal = digitised(record, settings, times, model, True)
        else:
            marked = replace(own, source=replace(own.source, clock=clock))
            signal = digitised(marked, settings, times, model, True)
        return numbered_as(signal, model.ranks if model else None)

    if choice == OFF or (
        choice == AUTO and (record.source.shots or isinstance(settings.traps, int))
    ):
        return digitised(record, settings, times, model, as_levels), None
    if choice == AUTO:
        return _searched(
            record, lambda: digitised(record, settings, times, model, as_levels), under
        )
    if channel:
        with located("`drive`"):
            options = {"channel": channel, "kind": None if isinstance(record, Photons) else "trace"}
            reference = read(source, **settings.given(*Reading.options()) | options)
            with located(f"{place_of(source)}: channel {channel}"):
                clock = clock_of_reference(reference)
        signal = under(clock)
    else:
        assert near
        with located(record.source.name):
            _check(near, record)
        in_values = find_clock(record, near) if isinstance(record, Samples) else None
        signal = under(clock := in_values or Clock.steady(near, record.duration))
        clock = find_clock(signal, clock.frequency) or Clock.steady(near, record.duration)
        own = find_clock(signal) or clock
        if abs(math.remainder(own.frequency, clock.frequency)) * record.duration > FEWEST_PERIODS:
            signal = _noting(signal, OtherDrive(own.frequency, clock.frequency))
    with located(record.source.name):
        constant = fit_constant(fit_rates(signal), clock)
    return signal, (fit_freely(constant), constant)


def _searched(
    record: Record, plain: Callable[[], Measurement], under: Callable[[Clock], Measurement]
) -> tuple[Measurement, Found | None]:
    """A drive can make its record look like one level with hum, or like too many levels."""
    try:
        clock = find_clock(signal := plain())
    except OneLevelError:
        clock = find_clock(record) if isinstance(record, Samples) else None
        with suppress(InputError):
            if clock and not _counts_shots(clock, record) and (found := _confirmed(clock, under)):
                return found
        raise
    if not clock or _counts_shots(clock, signal):
        return signal, None
    clock = _with_period_of_hum(clock, signal)
    try:
        return _confirmed(clock, under) or (signal, None)
    except InputError:  # too little is left without the leak, or the drive is too fast
        return _noting(signal, UnmodelledDrive(clock.frequency)), None


def _with_period_of_hum(clock: Clock, signal: Measurement) -> Clock:
    """If the driven occupation was taken for hum, the jumps that are left repeat at each edge."""
    if not (hum := first_of(Hum, signal.source.findings)):
        return clock
    ratio = clock.frequency / (strongest := hum.lines[0][0])
    if (edges := round(ratio)) < 2 or abs(ratio / edges - 1) * strongest * signal.duration > 1:
        return clock
    return Clock(clock.times, clock.periods / edges, clock.error / edges)


def _confirmed(
    clock: Clock, under: Callable[[Clock], Measurement]
) -> tuple[Measurement, Found] | None:
    """If the jumps still follow the `clock` once its leak is removed, and the likelihood agrees."""
    for _ in range(2):  # hum may have made the first frequency a wrong one
        if not (again := find_clock(freed := under(clock))):
            break
        if abs(again.frequency - clock.frequency) * freed.duration < 1:
            if (slower := _with_period_of_hum(again, freed)) is not again:
                freed = _noting(freed, LockedHum(slower.frequency, again.frequency))
            fit = fit_freely(constant := fit_constant(fit_rates(freed), again))
            return (freed, (fit, constant)) if is_driven(fit, constant) else None
        clock = again
    return None


def _noting(signal: Measurement, finding: Finding) -> Measurement:
    return replace(signal, source=signal.source.noting(finding))


def _counts_shots(clock: Clock, record: Record) -> bool:
    """With a gap in each period, what repeats is the preparation of a shot."""
    if isinstance(record, Photons) or len(record.stretches) <= FEWEST_PERIODS:
        return False
    periods = np.diff(clock(record.stretches[:, 0] * float(record.dt)))
    return bool(np.median(np.abs(periods - 1)) < SAME_PHASE)


def _frequency(choice: object) -> float | None:
    with suppress(InputError):
        return hertz(choice)
    return None


def _check(frequency: float, record: Record) -> None:
    if frequency * record.duration < FEWEST_PERIODS:
        raise InputError(
            f"it holds fewer than {FEWEST_PERIODS} periods at {show_rate(frequency)}. "
            "Check `drive`; a channel goes by its name, or in quotes as 'channel 2'."
        )
    if frequency * record.step > 1 / 4:
        raise InputError(
            f"a period at {show_rate(frequency)} holds fewer than four samples. Check `drive`."
        )


def _signal_beside(source: object, settings: DriveSettings, reference: str | None) -> Record:
    """If the file has only one other channel than the `reference`, that needs no naming."""
    try:
        return load(source, settings)
    except ChoiceNeeded as error:
        others = [name for name in error.choices if name.lower() != (reference or "").lower()]
        if not reference or len(others) != 1:
            raise
        return load(source, replace(settings, channel=others[0]))
