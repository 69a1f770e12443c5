"""Text as people, Windows, Excel and LabVIEW save it."""

from fractions import Fraction

import numpy as np
import pytest
from records.made_files import codes

from jumpstats.records import decode, read, read_cells
from jumpstats.support.errors import InputError

VALUES = np.random.default_rng(5).normal(0, 900, 1500).round(3)
ROWS = [f"{k / 1000:.3f},{value:.3f}" for k, value in enumerate(VALUES)]
BODY = "\n".join(ROWS) + "\n"
CLEAN = "time (s),current (µA)\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDate\t2024/03/01\n"
    "Time\t10:15:01.25\n***End_of_Header***\t\n\t\nChannels\t1\t\nSamples\t1500\t\n"
    "Y_Unit_Label\tVolts\t\nX0\t0.0000000000000000E+0\t\nDelta_X\t0.001000\t\n"
    "***End_of_Header***\t\t\nX_Value\tVoltage\tComment\n"
)


def inserted(line, at=1200):
    return "\n".join(["time,current", *ROWS[:at], line, *ROWS[at:]]) + "\n"


SAME = {
    "clean": CLEAN,
    "no header": BODY,
    "Windows": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "ANSI": CLEAN.encode("cp1252"),
    "Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "sep line": "sep=;\n" + GERMAN,
    "thousands": "".join(f'{k / 1000},"{value:,}"\n' for k, value in enumerate(VALUES)),
    "quoted": "".join(
        '"{}","{}"\n'.format(*row.split(","))
        for row in GERMAN.replace(",", "_").replace(";", ",").split("\n")[1:-1]
    ).replace("_", ","),
    "aligned": "# time (s)  current (pA)\n" + BODY.replace(",", "    ").replace("\n", " \n  "),
    "title and units": "Run 7, 4 K\nGate,0.35\n\nTime,Current\ns,-\n"
    + BODY
    + ",\n,\nEnd of data\n",
    "milliseconds": "t [ms];I\n" + "".join(f"{k};{value}\n" for k, value in enumerate(VALUES)),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "minus signs": CLEAN.replace("-", "−"),
    "full-width digits": BODY.replace("0", "０", 4),
    "empty row": inserted(","),
    "comment": inserted("# gate changed"),
    "repeated header": inserted("time,current"),
    "row numbers": ",t,I\n" + "".join(f"{k},{row}\n" for k, row in enumerate(ROWS)),
    "text column": "".join(f"dot A,{row}\n" for row in ROWS),
    "zero bytes": CLEAN + "\0" * 100,
    "LabVIEW": LABVIEW + BODY.replace(",", "\t").replace("\n", "\tfirst\n", 1),
    "German LabVIEW": (LABVIEW + BODY.replace(",", "\t")).replace(".", ","),
    "LabVIEW with no times": LABVIEW + "".join(f"\t{value}\n" for value in VALUES),
    "LabVIEW segments": "".join(
        LABVIEW + "".join(f"\t{value}\n" for value in part) for part in np.split(VALUES, 3)
    ),
    "one line": "\t".join(row.split(",")[0] for row in ROWS) + "\n" + "\t".join(map(str, VALUES)),
    "one column": "# Sampling rate: 1 kHz\n" + "\n".join(map(str, VALUES)).replace(".", ","),
    "Axon": 'ATF\t1.0\n1\t2\n"Comment="\n"Time (s)"\t"Trace #1 (pA)"\n' + BODY.replace(",", "\t"),
    "dates": "".join(f"2024-03-01 10:00:0{row}\n" for row in ROWS),
    "time of day": "".join(f"01.03.2024 9:00:0{row}\n" for row in ROWS),
}


@pytest.mark.parametrize("name", SAME)
def test_same_as_a_clean_file(saved, any_chunks, name):
    trace = read(saved(SAME[name]))
    assert (trace.kind, trace.dt, codes(trace)) == ("trace", Fraction(1, 1000), [])
    assert np.array_equal(trace.values, VALUES)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "#DIV/0!", "-1.#IND", "Inf", "9.9E+37"])
def test_a_missing_value_is_a_gap(saved, any_chunks, cell):
    trace = read(saved(CLEAN.replace(ROWS[1200], f"1.200,{cell}")))
    assert trace.gaps.tolist() == [[1200, 1201]] and codes(trace) == ["gap"]
    assert np.array_equal(trace.recorded(), np.delete(VALUES, 1200))


def test_a_spreadsheet_error_is_no_comment(saved):
    trace = read(saved("0.5\n#N/A\n0.7\n"), sample_interval=1)
    assert trace.gaps.tolist() == [[1, 2]]


def test_floats_after_many_whole_numbers(saved, any_chunks):
    assert read(saved("3\n" * 20_000 + "2.5\n"), sample_interval=1).values.sum() == 60_002.5


@pytest.mark.parametrize("last", ["1.5", "1.500,0.1"])
def test_a_last_line_that_is_cut_off(saved, last):
    trace = read(saved("".join(f"{k / 1000:.3f},0.{k % 7}25\n" for k in range(1500)) + last))
    assert len(trace.values) == 1500 and codes(trace) == ["truncated"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (inserted("1.2,abc"), "line 1,202 has 'abc' where a number"),
        (inserted("overload"), "line 1,202 has 'overload'"),
        (inserted("1,2,3,4"), "line 1,202 has 4 cells where the others have 2"),
        (inserted("1.2"), "line 1,202 has 1 cell"),
        (inserted(ROWS[1199]), "not evenly spaced: data rows 1,200 and 1,201"),
        ("ca. 0.000,1.5\n" + "\n".join(ROWS[1:]), "line 1 has 'ca. 0.000'"),
        (GERMAN + "1,5;2.5\n", "line 1,502 has '2.5'"),
        ("0.1;2 mV\n0.2;3 µV\n0.3;1.5 mV\n0.4;1 mA\n", "line 4 has '1 mA'"),
        (inserted("time,voltage"), "line 1,202 begins a table of other columns"),
        ("t\tn\n1\t1,234\n2\t987\n", "'1,234' may have a decimal comma or a thousands"),
        ("current\n1,5\n2,5\n", "one number with a decimal comma, or two columns"),
        ("time,current\n", "no rows of numbers"),
        ("\n\n", "no rows of numbers"),
        ('{"values": [1, 2]}', "JSON"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_are_named(saved, any_chunks, text, message):
    with pytest.raises(InputError, match=f"run's å.dat: .*{message}"):
        read(saved(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("opening", "sign"), [("", ","), ("", ";"), ("", "\t"), ("sep=|", "|")])
def test_cells(saved, encoding, opening, sign):
    rows = [opening, f"name{sign} bin ", sign, f'"a,b;\r\n""c""" {sign}50 µs', f"=1+1{sign}"]
    assert read_cells(saved("\r\n".join(rows), encoding=encoding)) == [
        (2, ["name", "bin"]),
        (4, ['a,b;\n"c"', "50 µs"]),
        (6, ["=1+1", ""]),
    ]


def test_cells_with_decimal_commas(saved):
    assert read_cells(saved("a;b\rx;1,5\ry;2,5"))[1] == (2, ["x", "1,5"])


def test_small_files(saved):
    assert decode(saved("a: 50 µs\r\nb: café", encoding="cp1252")) == "a: 50 µs\nb: café"
    assert decode(saved("")) == "" and read_cells(saved("")) == []
    with pytest.raises(InputError, match="line 2 has a stray quotation mark"):
        read_cells(saved('a,b\n"x,1\ny,2\n'))
    with pytest.raises(InputError, match=r"\.xlsx.*CSV"):
        read_cells(saved(b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "samples.csv"))


def test_points_as_thousands_separators(saved):
    assert read(saved("t (s);counts\n1;8.188.323\n2;9.220\n")).values.tolist() == [8188323, 9220]
