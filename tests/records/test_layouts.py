"""One signal, written in random layouts of text and of workbooks, comes back the same."""

import random
from fractions import Fraction

import numpy as np
import openpyxl
import pytest
from records.made_files import arrivals, codes

from jumpstats.records import read
from jumpstats.support.errors import InputError

UNITS = {"s": 1, "ms": 10**3, "µs": 10**6}
REMARKS = [["Operator", "lab 3"], ["Range", 0.5], ["Points", 1200], ["Filter", "on"], ["Gain", 10]]


def with_names(rng, names, units, rows):
    style = rng.choice(["{} ({})", "{} [{}]", "{}/{}", "{}_{}"])
    return [list(map(style.format, names, units)), *rows]


def with_a_row_of_units(rng, names, units, rows):
    return [names, units, *[["", "second cooldown"]] * rng.randrange(2), *rows]


def with_units_in_cells(rng, names, units, rows):
    return [
        names,
        *([(value, unit) for value, unit in zip(row, units, strict=True)] for row in rows),
    ]


def with_settings_beside(rng, names, units, rows):
    notes = [["Horizontal Units", units[0]], ["Vertical Units", units[1]], *REMARKS]
    rng.shuffle(notes)
    notes = [[*note, ""] for note in notes] + [["", "", ""]] * len(rows)
    return [note + row for note, row in zip(notes, rows, strict=False)]


def with_remarks_beside(rng, names, units, rows):
    header, *rows = with_names(rng, names, units, rows)
    notes = [["", *note] for note in REMARKS] + [["", "", ""]] * len(rows)
    return [[*header, "", "", ""], *(row + note for row, note in zip(rows, notes, strict=False))]


def with_a_label_on_each_line(rng, names, units, rows):
    lists = [["Setup", "List.Name", *names[::-1]], ["Setup", "List.Unit", *units[::-1]]]
    sizes = [["Dimension1", len(rows), len(rows)], ["Dimension2", 1, 1]]
    return [*lists, *sizes, ["DataName", *names], *(["DataValue", *row] for row in rows)]


def with_numbered_samples(rng, names, units, rows):
    step = round((rows[1][0] - rows[0][0]) / UNITS[units[0]], 9)
    header = [["X", "CH1", "Start", "Increment"], ["Sequence", units[1], -0.25, step]]
    return [*header, *([k, row[1]] for k, row in enumerate(rows))]


STYLES = [value for name, value in list(globals().items()) if name.startswith("with_")]


def random_grid(rng):
    """The cells, and the step and the values that they hold."""
    dt, unit = Fraction(rng.choice([1, 2, 5]), 10 ** rng.randrange(2, 6)), rng.choice(list(UNITS))
    size, first = rng.choice([40, 330, 1200]), rng.choice([0, -20, 7])
    values = [round(rng.gauss(rng.randrange(2) - 0.3, 0.1), 4) for _ in range(size)]
    rows = [[float((first + k) * dt * UNITS[unit]), value] for k, value in enumerate(values)]
    names = [rng.choice(["time", "Time", "t", "TIME"]), rng.choice(["I", "current", "Id"])]
    above = rng.sample([["Run 7"], [], *REMARKS], rng.randrange(4))
    above += [[]] * bool(above)
    grid = rng.choice(STYLES)(rng, names, [unit, "pA"], rows)
    return [*above, *grid, *[[], ["End of data"]][: rng.randrange(3)]], dt, values


def as_text(rng, grid):
    sign, decimal = rng.choice([",.", ";.", ";,", "\t.", "\t,", "|."])
    quote = '"' * (rng.random() < 0.2)
    gap = sign + " " * (sign == "," and not quote and rng.random() < 0.3)

    def cell(value):
        if isinstance(value, tuple):
            return f"{cell(value[0])} {value[1]}"
        return value if isinstance(value, str) else repr(value).replace(".", decimal)

    end = sign * (rng.random() < 0.2) + rng.choice(["\n", "\r\n", "\r"])
    text = "".join(gap.join(quote + cell(value) + quote for value in row) + end for row in grid)
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


def check(path, dt, values):
    record = read(path)
    assert (record.dt, record.unit, record.source.cautions) == (dt, "pA", [])
    assert record.values.tolist() == values


@pytest.mark.parametrize("seed", range(200))
def test_text(seed, saved):
    grid, dt, values = random_grid(rng := random.Random(seed))
    check(saved(as_text(rng, grid)), dt, values)


@pytest.mark.parametrize("seed", range(25))
def test_workbooks(seed, tmp_path):
    grid, dt, values = random_grid(rng := random.Random(seed))
    sheets = {
        "Data": grid,
        "Settings": REMARKS * rng.choice([1, 9]),
        "Log": [[1, "cooled"], [2, "tuned"]],
    }
    book = openpyxl.Workbook()
    for name in rng.sample(list(sheets), 3):
        sheet = book.create_sheet(name)
        for row in sheets[name]:
            sheet.append(["{} {}".format(*x) if isinstance(x, tuple) else x for x in row])
    book.save(tmp_path / "a.xlsx")
    check(tmp_path / "a.xlsx", dt, values)


VALUES = np.random.default_rng(3).normal(size=1500).round(3).tolist()


def lines(pattern, step=1e-3):
    return "".join(pattern.format(k=k, t=k * step, v=v) + "\n" for k, v in enumerate(VALUES))


ANALYSER = "TestParameter, Bias, 0.05, 0.45\nDimension1, 1500, 1500\nDataName, Time, Id\n"
OTHERS = {
    "two channels with settings each": (
        "Sample Interval,1e-3,,0,0.5,,Source,CH2,,0,0.5\n".replace("0.5", str(VALUES[0]))
        + lines(",,,{t:.3f},{v},,,,,{t:.3f},{v}").partition("\n")[2],
        "10",
    ),
    "settings with units of their own": (
        lines(",,,{t:.3f},{v}").replace(",,,", '"Sample Interval",1,ms,', 1),
        None,
    ),
    "a row of values for each setting": (
        "X,CH1,CH2\nStart,-1,-1\nIncrement,1e-3,1e-3\n" + lines("{k},0,{v}"),
        "CH2",
    ),
    "a step among the names": ("CH1V,t0 = -0.75, tInc = 1e-03,\n" + lines("{v},,"), None),
    "a time for each channel": (
        "X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt\n" + lines("{k}.5,0.5,{t:.3f},{v}"),
        "CH2",
    ),
    "settings above": (
        "Model,MSO54\nHorizontal Units,ms\nRecord Length,1500\n\nTIME,CH1\n" + lines("{k},{v}"),
        None,
    ),
    "an index and a bias": (
        "Dimension1, 1500, 1500, 1500, 1500\nDataName, Index, Time, Vd, Id\n"
        + lines("DataValue, {k}, {t:.3f}, 0.05, {v}"),
        "Id",
    ),
    "units between blanks": ("time signal\n" + lines("{k} ms {v}"), "signal"),
    "a column of units": ("time,unit,signal\n" + lines("{k},ms,{v}"), "signal"),
    "units that change": ("t\tI\n" + lines("{k} ms\t{v}").replace("\n1200 ms", "\n1.2 s"), None),
    "a mark in the first row": ("event,time,I\nstart" + lines(",{t:.3f},{v}"), "I"),
    "labels that change": ("dot,time,I\n" + lines("B,{t:.3f},{v}").replace("B", "dot A", 400), "I"),
    "labels that take turns": (
        "kind,time,I\n" + "".join(f"{'ab'[k % 2]},{k / 1000},{v}\n" for k, v in enumerate(VALUES)),
        None,
    ),
    "a second row of names": ("Time (ms),I\nS1,S1\n" + lines("{k}.5,{v}"), None),
    "a colon before each setting": ("XUnits:,ms\nData:\n" + lines("{k}.5,{v}"), None),
    "settings side by side": (
        "Horizontal Units,s,,Horizontal Units,s\nTIME,CH1,,TIME,CH2\n"
        + lines("{t:.3f},0.5,,{t:.3f},{v}"),
        "CH2",
    ),
    "a remark in some rows": (
        "time,I\n" + lines("{t:.3f},{v}").replace("\n", ",gate,0.5\n", 3),
        "I",
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_layouts(name, saved, any_chunks):
    text, channel = OTHERS[name]
    record = read(saved(text), channel=channel)
    assert (record.dt, codes(record), record.values.tolist()) == (Fraction(1, 1000), [], VALUES)


def test_measurements_that_follow_one_another_are_parted(saved, any_chunks):
    record = read(saved((ANALYSER + lines("DataValue, {t:.3f}, {v}")) * 2))
    assert (record.gaps.tolist(), record.values.tolist()) == ([[1500, 1500]], VALUES * 2)


def test_a_column_that_ends_early_is_kept(saved):
    rows = [f"{k / 1000},{v},{v if k < 90 else ''}\n" for k, v in enumerate(VALUES)]
    record = read(saved("time,long,short\n" + "".join(rows)), channel="short")
    assert record.recorded().tolist() == VALUES[:90]


@pytest.mark.parametrize(
    ("above", "line"),
    [("dot current\n\n", 2), ("current\noverload\n", 2), ("ca. 0.5\n", 1)],
)
def test_a_line_that_may_be_a_first_value_is_pointed_out(above, line, saved):
    (note,) = read(saved(above + lines("{v}")), sample_interval="1ms").source.cautions
    assert (note.code, note.message.split(",")[0]) == ("skipped-lines", f"Line {line}")


@pytest.mark.parametrize("above", ["", "current\n", "current\npA\n", "Run 7\n\nI\n", "# dot\n\n"])
def test_a_plain_header_is_not(above, saved):
    assert not read(saved(above + lines("{v}")), sample_interval="1ms").source.cautions


def test_a_column_of_units_that_change(saved):
    record = read(saved("t (s),I,unit\n0.1,1.5,nA\n0.2,600,pA\n0.3,1.25,nA\n"))
    assert (record.values.tolist(), record.unit) == ([1.5, 0.6, 1.25], "nA")


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("time,Ig,Id\n" + lines("{t:.3f},0,{v}"), "line 1,502 begins a table of other columns"),
        (
            "time,Id,Ig\n" + lines("{t:.3f},{v},0", 1e-2)[:3000].rpartition("\n")[0],
            "not one signal",
        ),
    ],
    ids=["order", "step"],
)
def test_a_second_measurement_that_differs_is_refused(second, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved("time,Id,Ig\n" + lines("{t:.3f},{v},0") + second), channel="Id")


def test_the_increment_of_something_else_is_no_step(saved):
    with pytest.raises(InputError, match="no known unit"):
        read(saved("Increment,0.01\nPoint,I\n" + lines("{k},{v}")))


@pytest.mark.parametrize(
    ("text", "notes"),
    [(lines("{v}") + "\n" * 500 + lines("{v}"), ["skipped-lines"]), (lines("{v}\n") + "\n\n", [])],
    ids=["a run", "double-spaced"],
)
def test_empty_lines_in_a_single_column(text, notes, saved):
    assert codes(read(saved(text), sample_interval="1ms")) == notes


def test_a_first_value_that_is_blank_or_spoilt(saved, any_chunks):
    record = read(saved("I (pA)\n\n" + lines("{v}")), sample_interval="1ms")
    assert (record.gaps.tolist(), record.values[1:].tolist()) == ([[0, 1]], VALUES)
    record = read(saved('dot current\n""\n""\n' + lines("{v}")), sample_interval="1ms")
    assert record.gaps.tolist() == [[0, 2]]
    with pytest.raises(InputError, match=r"line 2 has 'ca\. 0\.5' where a number"):
        read(saved("I (pA)\nca. 0.5\n" + lines("{v}")), sample_interval="1ms")
    tags = "".join(f"{tick}\n" for tick in arrivals())
    assert read(saved("t (ps)\n\n" + tags)).kind == "photons"
