"""The target `public`, on a folder with one of its records."""

import pandas as pd
import pytest
from examples import ROOT, jumpstats
from shared_data import shared_file

import jumpstats as js
from jumpstats.validation.public import CASES, compare

RESOURCES = ROOT / "workflow" / "resources"


def test_the_target_gives_the_committed_row_and_names_what_is_missing(tmp_path):
    assert jumpstats("init", tmp_path).returncode == 0
    (folder := tmp_path / "data" / "public").mkdir(parents=True)
    (folder / "one_channel_with_truth.csv").symlink_to(shared_file("one_channel_with_truth.csv"))
    done = jumpstats("run", tmp_path, "--", "public")
    assert done.returncode == 0, done.stderr
    ours, committed = (
        pd.read_csv(each / "results/public/public.csv").set_index("case")
        for each in (tmp_path, ROOT)
    )
    assert ours.value["one-channel"] == pytest.approx(committed.value["one-channel"], rel=1e-3)
    assert ours.remark["hairpin"] == "fret_hairpin.zip is missing"
    assert set(ours.index) == set(committed.index) == set(CASES)
    assert (tmp_path / "results/public/public.png").stat().st_size


def test_an_empty_folder_is_named(tmp_path):
    with pytest.raises(js.InputError, match="none of the public records"):
        compare("hairpin", tmp_path, RESOURCES)
