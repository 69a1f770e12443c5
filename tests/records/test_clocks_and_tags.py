"""Steps, units and segments in text, and what tag files say of their channels."""

from fractions import Fraction

import h5py
import numpy as np
import phconvert
import pytest
import tables
from records.made_files import arrivals, codes, ptu_bytes, ptu_words, ticks_of

import jumpstats as js
from jumpstats.records import describe

VALUES = np.random.default_rng(0).normal(size=600)
HYDRAHARP_T2 = 0x01010204


def table(header, times):
    return header + "\n" + "".join(f"{t:.9g},{v:.4f}\n" for t, v in zip(times, VALUES, strict=True))


@pytest.mark.parametrize(
    "name",
    ["millis", "ms", "Milliseconds", "timeMillis", "time_msec", "t in ms", "Zeit [ms]", "t （ms）"],
)
def test_a_unit_in_the_name_of_the_time(saved, name):
    assert js.read(saved(table(f"{name},I", np.arange(600) / 10))).dt == Fraction(1, 10_000)


@pytest.mark.parametrize("name", ["time (jiffies)", "time_jiffies", "time in jiffies"])
def test_an_unknown_unit_is_asked_for(saved, name):
    path = saved(table(f"{name},I", np.arange(600) / 10))
    with pytest.raises(js.InputError, match="unknown unit 'jiffies'"):
        js.read(path)
    assert js.read(path, resolution="1ms").dt == Fraction(1, 10_000)


def test_a_signal_may_be_named_like_a_unit_of_time(saved):
    record = js.read(saved(table("t,PS", np.arange(600) / 1000)))
    assert (record.duration, record.unit) == (0.6, "")


def test_header_lines_that_disagree(saved):
    rows = "".join(f"{v:.4f}\n" for v in VALUES)
    with pytest.raises(js.InputError, match="disagree"):
        js.read(saved(f"# dt: 1 ms\n# sample rate: 10 kHz\n{rows}"))
    with pytest.raises(js.InputError, match=r"not one signal.*sample 601"):
        js.read(saved(f"# dt: 1 ms\n{rows}# dt: 2 ms\n{rows}"))


def test_a_time_column_that_changes_its_step(saved):
    times = np.cumsum(np.where(np.arange(600) < 560, 1e-4, 1e-3))
    with pytest.raises(js.InputError, match=r"not one signal.*row 560"):
        js.read(saved(table("t,I", times)))


@pytest.mark.parametrize(("second", "gaps"), [("09:00:00.6", []), ("09:01:00.0", [[600, 600]])])
def test_a_pause_between_labview_segments_is_a_gap(saved, second, gaps):
    rows = "".join(f"\t{v:.4f}\n" for v in VALUES)
    header = "Date\t2024/01/01\nTime\t{}\nX0\t0.0\nDelta_X\t0.001000\nX_Value\tI\tComment\n"
    path = saved("".join(header.format(start) + rows for start in ("09:00:00.0", second)))
    assert js.read(path).gaps.tolist() == gaps


def test_software_timing_keeps_a_real_pause(saved):
    steps = np.random.default_rng(1).uniform(0.01, 0.04, 600) + 3 * (np.arange(600) == 300)
    record = js.read(saved(table("t,I", np.cumsum(steps))))
    assert (codes(record), record.gaps[:, 0].tolist()) == (["uneven-steps", "gap"], [300])
    assert record.duration == pytest.approx(steps.sum(), rel=0.01)


def test_a_word_matters_only_in_a_column_that_is_used(saved):
    rows = [f"{k / 1000},{v:.3f},{'off' if k == 9 else v}\n" for k, v in enumerate(VALUES)]
    path = saved("t,I,V\n" + "".join(rows))
    assert js.read(path, channel="I").duration == 0.6
    with pytest.raises(js.InputError, match="line 11 has 'off'"):
        js.read(path, channel="V")


def test_a_chosen_column_of_text_and_a_row_that_repeats_the_units(saved):
    rows = "".join(f"{k / 10},{v:.3f},off\n" for k, v in enumerate(VALUES))
    path = saved(f"t (ms),I (V),Q (V)\nms,V,V\n{rows}")
    assert js.read(path, channel="I").duration == 0.06
    with pytest.raises(js.InputError, match="holds no numbers"):
        js.read(path, channel="I,Q")


@pytest.mark.parametrize("width", [3, 16, 50])
@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_wrapped_tags_are_one_list(saved, any_chunks, width, delimiter):
    ticks = arrivals(1001)
    lines = (delimiter.join(map(str, ticks[k : k + width])) for k in range(0, 1001, width))
    record = js.read(saved("\n".join(lines)), resolution="1ps")
    assert np.array_equal(ticks_of(record), ticks)


@pytest.mark.parametrize("rate", [30_000, 7_000, 10_000])
def test_float_tags_on_the_edges_of_bins(rate):
    bins = np.append(0, np.cumsum(np.random.default_rng(2).geometric(0.01, 3000)))
    counts = js.rebin(js.read(bins / rate, kind="photons"), Fraction(1, rate)).values
    assert np.array_equal(np.flatnonzero(counts), bins[:-1])


def test_too_many_samples_are_refused_before_they_are_read(tmp_path, monkeypatch):
    np.lib.format.open_memmap(tmp_path / "sparse.npy", "w+", np.int8, (300_000_000,))
    with pytest.raises(js.InputError, match="300,000,000 samples, and the limit is 200,000,000"):
        js.read(tmp_path / "sparse.npy", sample_interval="1us")
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.write(b"0.5\n0.2\n" * 300_000)
        file.truncate(2_000_000_000)
    monkeypatch.setattr("jumpstats.records.formats.text.BLOCK", 1 << 16)
    with pytest.raises(js.InputError, match="about 500,000,000 samples"):
        js.read(tmp_path / "sparse.csv", sample_interval="1us")


def test_a_record_type_that_contradicts_the_mode(saved):
    content = ptu_bytes(HYDRAHARP_T2, ptu_words(HYDRAHARP_T2, arrivals(), np.zeros(2000, int)))
    other = content.replace(HYDRAHARP_T2.to_bytes(8, "little"), (0x01010304).to_bytes(8, "little"))
    with pytest.raises(js.InputError, match="mode T2, but the record type HydraHarp T3"):
        js.read(saved(other))


def photon_hdf5(path, detectors, **more):
    with h5py.File(path, "w") as file:
        file["photon_data/timestamps"] = arrivals()
        file["photon_data/timestamps_specs/timestamps_unit"] = 1e-12
        file["photon_data/detectors"] = np.resize(detectors, 2000).astype(np.uint8)
        for name, value in more.items():
            file[name] = value
    return path


@pytest.mark.parametrize("stray", [15, 127])
@pytest.mark.parametrize("stated", [True, False])
def test_a_detector_without_a_channel_is_not_summed(tmp_path, stray, stated):
    specs = "photon_data/measurement_specs/detectors_specs"
    channels = {f"{specs}/spectral_ch{k + 1}": [k] for k in (0, 1) if stated}
    path = photon_hdf5(tmp_path / "a.h5", [0, 1, 1, stray], **channels)
    record = js.read(path)
    assert (len(ticks_of(record)), codes(record)) == (1500, ["channels"])
    assert describe(path)["not_summed"] == {str(stray): 500}
    assert len(ticks_of(js.read(path, channel=[0, stray]))) == 1000


def test_sixteen_pixels_are_all_summed(tmp_path):
    record = js.read(photon_hdf5(tmp_path / "a.h5", np.arange(16)))
    assert (len(ticks_of(record)), codes(record)) == (2000, [])


def test_alternating_excitation_is_mentioned(tmp_path):
    path = photon_hdf5(tmp_path / "a.h5", [0], **{"setup/excitation_alternated": [1, 1]})
    assert codes(js.read(path)) == ["alternating"]


def test_our_photon_hdf5_passes_phconvert(tmp_path):
    js.write(js.read(arrivals(), resolution="1ps"), tmp_path / "a.h5")
    with tables.open_file(tmp_path / "a.h5") as file:
        phconvert.hdf5.assert_valid_photon_hdf5(file, warnings=False, skip_measurement_specs=True)
        assert np.array_equal(file.root.photon_data.timestamps[:], arrivals())
