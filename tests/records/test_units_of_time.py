"""A unit of time is read, asked about, or assumed and said to be. It is never ignored."""

import numpy as np
import pandas as pd
import pytest
from records.made_files import arrivals

from jumpstats.records import GAP, read, write
from jumpstats.support.errors import InputError
from jumpstats.support.findings import Severity

RANDOM = np.random.default_rng(2)
VALUES, LENGTHS = RANDOM.normal(size=200).round(3), RANDOM.exponential(3, 200).round(2) + 0.01


def trace(label):
    return f"{label};I (a.u.)\n" + "".join(f"{k / 10};{v}\n" for k, v in enumerate(VALUES))


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize(
    "label",
    [
        *("Time (ms) - Plot 0", "time {ms}", "time <ms>", "time: ms", "Time (ms).1", "time (ms"),
        *("elapsed ms since start", "TIME_MSEC", "Zeit in Millisekunden", "ms from trigger"),
    ],
)
def test_a_unit_anywhere_in_the_label(label, saved):
    record = read(saved(trace(label)))
    assert (float(record.dt), record.source.cautions) == (1e-4, [])


@pytest.mark.parametrize(
    "label",
    ["t (a.u.)", "time/arb", "time/10ms", "Time*1000", "t x 1e-3", "t [10^-3 s]", "时间(毫秒)"],
)
def test_a_unit_that_is_not_understood_is_asked_about(label, saved):
    with pytest.raises(InputError, match=r"unknown unit.*`resolution`"):
        read(saved(trace(label)))
    assert float(read(saved(trace(label)), resolution="1ms").dt) == 1e-4


@pytest.mark.parametrize(
    ("text", "option", "severity"),
    [
        (trace("time"), "resolution", Severity.NOTE),
        (table(arrival=arrivals() / 1e9), "resolution", Severity.NOTE),
        (table(state=np.arange(200) % 2, duration=LENGTHS / 1000), "resolution", Severity.NOTE),
        (table(state=np.arange(200) % 2, duration=LENGTHS), "resolution", Severity.WARNING),
        ("# dt = 0.1\n" + table(I=VALUES), "sample_interval", Severity.NOTE),
    ],
    ids=["trace", "tags", "short dwells", "long dwells", "note"],
)
def test_what_is_assumed_is_said_and_can_be_overruled(text, option, severity, saved, tmp_path):
    record = read(saved(text))
    (note,) = record.source.cautions
    assert (note.code, note.severity) == ("assumed-unit", severity)
    assert "seconds are assumed" in note.message and f"`{option}`" in note.message
    given = read(saved(text), **{option: "1ms" if option == "resolution" else "0.1ms"})
    assert (given.duration, given.source.cautions) == (pytest.approx(record.duration / 1000), [])
    write(record, tmp_path / "copy.npz")
    assert read(tmp_path / "copy.npz").source.cautions == [note]


def test_in_memory_a_plain_number_is_in_seconds():
    assert not read(pd.DataFrame({"time": np.arange(200) / 10, "I": VALUES})).source.cautions


@pytest.mark.parametrize("size", [1, 1000])
def test_frequencies_show_the_unit_of_dwells(size, saved):
    rates = 1000 / (LENGTHS + np.roll(LENGTHS, 1))
    columns = {"Level": np.arange(200) % 2, "Dwell Time": LENGTHS / size, "Inst. Freq": rates}
    assert read(saved(table(**columns))).duration == pytest.approx(LENGTHS.sum() / 1000)


@pytest.mark.parametrize("digits", ["{:.2f}", "{:.1f}", "{:.6g}"])
def test_dwells_are_parted_only_where_their_starts_skip(digits, saved):
    starts = 9900 + np.cumsum(LENGTHS) - LENGTHS + 50 * (np.arange(200) >= 120)
    columns = {"start (ms)": map(digits.format, starts), "level": np.arange(200) % 2}
    record = read(saved(table(**columns, dwell_s=LENGTHS / 1000)))
    assert np.flatnonzero(record.outcomes == GAP).tolist() == [120]


def test_a_state_that_never_changes_is_not_the_outcome(saved):
    record = read(saved(table(State=0, Level=np.arange(200) % 2, dwell_ms=LENGTHS)))
    assert len(record.lengths) == 200
