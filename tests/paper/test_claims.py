import math
from dataclasses import replace

import numpy as np
import pytest
from paper.small_study import write_study

from jumpstats.paper.claims import agreement, check_paper, experiment, published, resilience
from jumpstats.paper.claims.chi_square import ChiSquare
from jumpstats.paper.claims.claim import Claim, above, printed
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.paper.claims.table import markdown, rows


@pytest.fixture(scope="module")
def evidence(tmp_path_factory):
    return Evidence.from_files(**write_study(tmp_path_factory.mktemp("study"), 20, name="a|b"))


@pytest.fixture(scope="module")
def sections(evidence):
    return check_paper(evidence)


@pytest.fixture(scope="module")
def claims(sections):
    return by_name(claim for section in sections.values() for claim in section)


def by_name(claims):
    return {claim.name: claim for claim in claims}


def changed(evidence, **estimates):
    return replace(evidence, estimates=replace(evidence.estimates, **estimates))


def test_printed_digits_set_the_tolerance_and_errors_widen_it():
    assert printed("", "0.059", 0.0594).passed
    assert not printed("", "0.0590", 0.0594).passed
    assert printed("", "0.0590", 0.0594).from_data("data", 0.00012).passed
    assert not printed("", "0.0590", 0.0594).from_data("data", 0.00011).passed


def test_a_verdict_counts_its_checks_and_nan_never_passes():
    good, tie, unknown = (above("", 1, value) for value in (2, 1, math.nan))
    cases = [[good, good], [good, tie], [tie, unknown]]
    assert [Claim("", "", "", checks).verdict for checks in cases] == ["holds", "in part", "fails"]


@pytest.mark.parametrize(
    ("name", "verdict", "checks", "values", "tolerance"),
    [
        ("thresholds", "in part", slice(4), [14, 6, 1, 0], 0),
        ("false-rates", "holds", slice(1, 4), [0.059, 0.038, 2.25], 0.01),
        ("ordinary-errors", "holds", slice(1, 4), [29, 63, 128], 0.02),
        ("factorial-errors", "in part", slice(6, 9), [2.1, 3.2, 4.2], 0.02),
        ("factorial-errors", "in part", slice(0, 3, 2), [35, 82], 0.02),
        ("any-telegraph-signal", "in part", slice(3), [3, 57, 50], 0.02),
        ("resolution-scaling", "holds", slice(2, 4), [1, 2], 0.02),
        ("noise-scaling", "in part", slice(3, 10, 3), [2, 1, 1.8], 0.02),
        ("double-factorial", "holds", slice(3), [3, 15, 105], 0.01),
        ("resolvable-times", "holds", slice(2), [3, 15 ** (2 / 3)], 0.01),
    ],
)
def test_theory_gives_the_known_values(claims, name, verdict, checks, values, tolerance):
    assert [c.ours for c in claims[name].checks[checks]] == pytest.approx(values, rel=tolerance)
    assert claims[name].verdict == verdict


def test_other_parameters_flip_the_verdicts_of_theory(evidence, monkeypatch):
    monkeypatch.setattr(published, "DOT", replace(published.DOT, emission=2.8e5))
    assert by_name(experiment.claims(evidence))["false-rates"].verdict == "in part"
    monkeypatch.setattr(published, "DOT", replace(published.DOT, emission=6e5))
    claim = by_name(resilience.claims(evidence))["ordinary-errors"]
    assert claim.verdict in ("in part", "fails")
    assert np.isfinite([check.ours for check in claim.checks]).all()


def test_other_estimates_flip_the_verdicts_on_data(evidence, claims):
    names = ["photon-histogram", "integrating-model"]
    assert [claims[name].verdict for name in names] == ["holds", "holds"]
    assert claims["photon-rates"].verdict == "in part"  # this record is too short
    wrong = changed(evidence, rate_in=420.0, duration=369.0)
    flipped = by_name([*experiment.claims(wrong), *agreement.claims(wrong)])
    assert [flipped[name].verdict for name in names] == ["fails", "in part"]
    assert flipped["photon-rates"].verdict == "holds"


def test_chi_square_has_its_mean_despite_correlation_and_few_blocks():
    rng, size, blocks = np.random.default_rng(1), 6, 20
    samples = rng.standard_normal((1000, blocks, size)).cumsum(axis=-1)
    results = [ChiSquare.of(x.mean(axis=0), np.cov(x.T) / blocks, blocks) for x in samples]
    assert np.mean([result.value for result in results]) == pytest.approx(size, rel=0.07)
    assert sum(result.value <= result.limit for result in results) >= 991  # 2.7 should miss


@pytest.mark.parametrize(
    ("covariance", "blocks"), [(np.eye(3), 4), (np.zeros((3, 3)), 99), (np.ones((3, 3)), 99)]
)
def test_a_poor_covariance_gives_no_chi_square(covariance, blocks):
    check = ChiSquare.of(np.ones(3), covariance, blocks).check("", "data")
    assert math.isnan(check.ours)
    assert not check.passed


def test_page_and_table_hold_every_check_and_name_its_source(evidence, sections, claims):
    table, page = rows(sections), markdown(sections, evidence.estimates)
    assert {row["claim"]: row["verdict"] for row in table} == {
        name: claim.verdict for name, claim in claims.items()
    }
    assert page.count("| **no** |") == sum(row["passed"] == "no" for row in table) > 0
    assert r"“a\|b”" in page
    assert {row["source"] for row in table} == {"theory", "simulated data"}
    measured = {"": experiment.claims(changed(evidence, simulated=False))}
    assert {row["source"] for row in rows(measured)} == {"theory", "measured data"}


def test_a_misprint_is_called_one(claims):
    assert claims["inverse-transform"].verdict == "misprint"
