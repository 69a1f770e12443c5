"""The first page of a study, in real browsers."""

import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest
from examples import ROOT

import results
from jumpstats.study.index import index_page
from jumpstats.study.jobs import run_batch
from jumpstats.study.reports import report_analysis, report_fit
from jumpstats.study.table import tidy_rows

STEP = {"sample_interval": "100us"}
FIGURES = ["fig2", "fig5", "figS2", "figS5", "errors"]
ROWS = {"hidden": STEP, "ring": STEP, "scan": {"law": "fermi"}, "lost": STEP}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Its folder, and the rows of its table.csv."""
    folder, datasets = tmp_path_factory.mktemp("study"), []
    with chdir(folder):
        np.save("hidden.npy", results.HIDDEN)
        np.save("ring.npy", results.ring())
        results.scan().to_csv("scan.csv", index=False)
        for k, (name, options) in enumerate(ROWS.items()):
            file = f"{name}.{'csv' if name == 'scan' else 'npy'}"
            stages = {"analysis": report_analysis} | ({"fit": report_fit} if k == 0 else {})
            for stage, work in stages.items():
                job = {"name": name, "file": file, "options": options}
                run_batch(work, [job], [f"results/{name}/{stage}"])
            datasets.append(
                {"name": name, "extra": {"Gate L/R (mV)": f"{k}.5"}}
                | {"folders": [f"results/{name}/{stage}" for stage in stages]}
                | {"figures": FIGURES * (k < 2), "drawn from": "photons" if k else "trace"}
            )
            shutil.copytree(ROOT / "results/paper/figures", f"results/{name}/figures")
        captions = {n: (ROOT / f"workflow/report/{n}.rst").read_text("utf-8") for n in FIGURES}
        page = index_page(datasets, captions, {}, str(ROOT / "results" / "claims.csv"))
        Path("results/index.html").write_text(page, "utf-8")
        return folder / "results", tidy_rows(datasets)


def cells(row):
    return [" ".join(text.split()) for text in row.locator("td").all_text_contents()]


def test_each_dataset_has_its_result_in_words_and_its_report_leads_back(study, opened):
    page = opened(study[0] / "index.html", 380, 700)
    hidden, ring, scan, lost = rows = list(map(cells, page.locator("#datasets tr").all()[1:]))
    assert [row[1] for row in rows] == ["0.5", "1.5", "2.5", "3.5"]
    assert page.text_content("#datasets th:nth-child(2)") == "Gate L/R (mV)"
    assert all(cell for row in rows for cell in row)
    assert "a hidden state in level 1" in hidden[2]
    assert hidden[2].count("time constant") == 3
    assert str(results.result("hidden fit").rates["1 -> 0"]) not in hidden[2]
    assert ring[2].count(" Hz") == 6
    assert "Fermi function describes their rates. centre:" in scan[2]
    assert "no such file" in lost[2]
    assert not [code for code in ("no-violation", "detector-shift") if code in page.content()]
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.click("#datasets >> text=fit")
    page.wait_for_selector("body[data-drawn]")
    page.click("text=All results of the study")
    page.wait_for_selector("#datasets")


def test_the_table_marks_the_rates_of_a_rejected_model(study):
    rows = [row for row in study[1] if row["dataset"] == "hidden" and row["transition"] == "1 -> 0"]
    assert {row["quantity"]: (row["value_status"], row["value_unit"]) for row in rows} == {
        "rate": ("rejected", "Hz"),
        "fitted rate": ("rejected", "Hz"),
        "preferred rate": ("fitted", "Hz"),
    }


def test_the_table_has_the_cumulants_to_quote(study):
    rows = [row for row in study[1] if row["dataset"] == "hidden"]
    corrected = results.result("hidden").corrected
    found = [row["value"] for row in rows if row["quantity"] == "corrected factorial"]
    np.testing.assert_allclose(found, corrected.cumulants.factorial.ravel())
    assert [row["value"] for row in rows if row["quantity"] == "fano"] == [corrected.fano.value]


def test_the_claims_name_the_paper_and_give_errors_criteria_and_the_misprint(study, opened):
    page = opened(study[0] / "index.html")
    assert "Kleinherbers" in page.inner_text("#paper")
    claim = page.locator(".claim", has_text="first passes 100 % at order 4")
    claim.locator("summary").click()
    _, passes, paper, ours, criterion, _ = cells(claim.locator("tr").last)
    (value, error), least = map(float, ours.split(" ± ")), float(criterion.split()[2])
    assert (passes, paper) == ("yes, within its error", "> 100")
    assert value > least == pytest.approx(100 - 3 * error, abs=2)
    assert "The factor must be 1/N!" in page.locator(".claim", has_text="misprint").inner_text()
    written = " ".join(page.locator(".claim").all_text_contents())
    assert not set("_^") & set(written)
    assert {"F,2", "in"} <= set(page.locator(".claim sub").all_text_contents())


def test_the_captions_of_a_trace_speak_of_added_noise_and_not_of_photons(study, opened):
    captions = opened(study[0] / "index.html").locator(".plate figcaption").all_inner_texts()
    of_trace, of_photons = captions[: len(FIGURES)], captions[len(FIGURES) :]
    assert [text for text in of_trace if "photon" in text.lower()] == []
    assert all("white noise" in text and "added" in text for text in of_trace[1:])
    assert all("deleted" in text for text in of_photons[1:])
