"""Whether the models describe the record: Figs. 5, S2(c) and S5."""

import numpy as np

from jumpstats.counting.windows import BLOCKS
from jumpstats.paper.claims import published
from jumpstats.paper.claims.chi_square import ChiSquare, compare_cumulants
from jumpstats.paper.claims.claim import SIGMAS, Check, Claim, above, below, exactly
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.paper.readout import Readout
from jumpstats.support.units import show_time
from jumpstats.theory.optics import photon_distribution

# In relaxation times. In shorter windows four events are too rare for a Gaussian error of C_F,4.
TIMES = (4, 12, 36)
RATES = "For κ_1/t, the column “paper” holds the model's value."
FITTED = "The model's rates were estimated from the same record, which lowers χ² somewhat."


def claims(evidence: Evidence) -> list[Claim]:
    return [
        *_cumulants(evidence),
        _single_errors(evidence),
        _signs(evidence),
        _histogram(evidence),
    ]


def _cumulants(evidence: Evidence) -> list[Claim]:
    checks: dict[str, list[Check]] = {"sampling": [], "integrating": []}
    for role in ("fast", "blinded", "noisy"):
        setting = evidence.settings[role]
        times = np.unique(setting.measured.times[[evidence.row(role, t) for t in TIMES]])
        detectors = setting.readout.detectors
        models = {name: evidence.estimates.model(detectors[name]) for name in checks}
        where = f"{published.PLACES[role]}, t = {', '.join(map(show_time, times))}"
        for name, result in compare_cumulants(setting.signal, models, times).items():
            checks[name].append(result.check(where, evidence.source))
    for name, found in checks.items():
        found += [_mean_rate(evidence, role, name) for role in published.PLACES]
    return [
        Claim(
            "paper-model",
            "Figs. 5, S5",
            "The model with both errors describes the data within their statistical error.",
            checks["sampling"],
            "χ² takes κ_1/t and the orders 2 to 4 at each time, with their jackknife "
            f"covariance. {FITTED} {RATES} The paper's model reads the state at one instant, "
            "whereas a bin sums photons while the state may change.",
        ),
        Claim(
            "integrating-model",
            "not in the paper",
            "A model that sums the photons over each bin describes the same data.",
            checks["integrating"],
            f"{FITTED} {RATES} The settings share their jumps, so the tests are not independent.",
        ),
    ]


def _mean_rate(evidence: Evidence, role: str, detector: str) -> Check:
    setting = evidence.settings[role]
    measured, t = setting.measured, setting.measured.times[0]
    quantity = f"κ_1/t, model against data, {published.PLACES[role]} (Hz)"
    expected = setting.expected(detector).ordinary[0, 0] / t
    check = exactly(quantity, expected, measured.ordinary[0, 0] / t)
    return check.from_data(evidence.source, measured.ordinary_err[0, 0] / t)


def _single_errors(evidence: Evidence) -> Claim:
    setting, row = evidence.settings["blinded"], evidence.row("blinded", TIMES[0])
    measured = setting.measured

    def check(detector: str, words: str, claimed: str, sign: int) -> Check:
        excess = setting.expected(detector).ordinary[row, 3] - measured.ordinary[row, 3]
        pull = excess / measured.ordinary_err[row, 3]
        quantity = f"κ_4, {words} minus data, {show_time(measured.times[row])} (σ)"
        low, high = (SIGMAS, np.inf) if sign > 0 else (-np.inf, -SIGMAS)
        return Check(quantity, claimed, pull, f"beyond {SIGMAS}σ", low, high, evidence.source)

    times = 300e-6 * np.arange(1, 334)
    both, noise, slow = (
        published.seen("blinded", name).cumulants(times).ordinary[:, 3] / times
        for name in ("sampling", "noise", "resolution")
    )
    return Claim(
        "over-and-undershoot",
        "Fig. 5(a)",
        "For κ_4 the error-free theory misses the data; noise alone lies above them and the "
        "resolution alone below.",
        [
            check("ideal", "no error", "differs", 1),
            check("noise", "noise only", "above", 1),
            check("resolution", "resolution only", "below", -1),
            above("κ_4/t, noise only minus both, least to 100 ms (Hz)", 0, (noise - both).min()),
            below("κ_4/t, resolution only minus both, most to 100 ms (Hz)", 0, (slow - both).max()),
        ],
        "The data are taken at the shortest time of the χ². Without noise the curve lies lower at "
        "all times but 0.6 and 0.9 ms.",
    )


def _signs(evidence: Evidence) -> Claim:
    setting, source = evidence.settings["noisy"], evidence.source
    values, errors = setting.measured.of("factorial")
    clear = np.abs(values) > SIGMAS * errors

    def changes(table: np.ndarray) -> int:
        """Along t, summed over the orders, among the points where the data have a clear sign."""
        signs = [np.sign(column[kept]) for column, kept in zip(table.T, clear.T, strict=True)]
        return sum(int(np.count_nonzero(np.diff(column))) for column in signs)

    model, true = (setting.expected(name).factorial for name in ("sampling", "ideal"))
    wrong = int(np.count_nonzero(clear & (values * model < 0)))
    return Claim(
        "sign-changes",
        "Fig. S5(d)",
        "Noise alone makes the factorial cumulants change sign several times, just as the model "
        "predicts.",
        [
            above("sign changes in the data", 1, changes(values)).from_data(source),
            below("points whose sign the paper's model gets wrong", 1, wrong).from_data(source),
            below("sign changes without a detector", 1, changes(true)),
        ],
        f"Only points more than {SIGMAS}σ from zero count.",
    )


def _histogram(evidence: Evidence) -> Claim:
    setting = evidence.settings["reference"]
    assert isinstance(setting.readout, Readout), "the paper's dataset holds photons"
    model = photon_distribution(evidence.estimates.model().system, setting.readout.counter)
    # Cells: the dark peak, the plateau, and the bright peak in steps of its width.
    mean = setting.readout.sensor.means[0]
    edges = np.unique([0, 1, *(mean + np.arange(-3, 3) * np.sqrt(mean)).clip(0).astype(int)])
    # Neighbouring bins share their state, so the errors come from blocks, not from Poisson's law.
    parts = np.array_split(setting.counts.recorded(), BLOCKS)
    shares = np.array([[np.mean(part <= edge) for edge in edges] for part in parts])
    residuals = shares.mean(axis=0) - np.cumsum(model.p)[edges]
    result = ChiSquare.of(residuals, np.cov(shares.T) / BLOCKS, BLOCKS)
    return Claim(
        "photon-histogram",
        "Fig. S2(c)",
        "Two states and a background describe the photon histogram.",
        [result.check("cells of the histogram", evidence.source)],
        "All four rates were fitted to this record, which lowers χ².",
    )
