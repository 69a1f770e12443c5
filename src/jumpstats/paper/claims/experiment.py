"""The rates, thresholds and false-count rates of the experiment."""

import math

import numpy as np

from jumpstats.counting.dwells import JumpTally
from jumpstats.paper.claims import published
from jumpstats.paper.claims.claim import Claim, about, below, much_larger, printed
from jumpstats.paper.claims.evidence import Evidence
from jumpstats.sensors.histogram import photon_histogram


def claims(evidence: Evidence) -> list[Claim]:
    return [_tunnelling(evidence), _light(evidence), _thresholds(), *_false_rates()]


def _tunnelling(evidence: Evidence) -> Claim:
    dot, tally = evidence.estimates, JumpTally.of(evidence.settings["reference"].signal)
    jumps = ([1, 0], [0, 1])
    shares = np.linalg.norm(tally.rate_replicates(), axis=-1)[jumps] / tally.rates[jumps]
    ways = {
        "mean waiting time": tally.rates[jumps],
        "corrected for missed events": np.array([dot.rate_in, dot.rate_out]),
    }
    rates = [("Γ_in", "0.346"), ("Γ_out", "0.334")]
    return Claim(
        "tunnelling-rates",
        "Suppl. III.A",
        "The waiting times at the reference setting give the two tunnelling rates.",
        [
            printed(f"{name}, {way} (kHz)", text, rate / 1e3).from_data(
                evidence.source, share * rate / 1e3
            )
            for way, found in ways.items()
            for (name, text), rate, share in zip(rates, found, shares, strict=True)
        ],
        "A simulated record is drawn at the paper's rates, so this tests the method and not the "
        "authors' dot. The paper doesn't say whether it corrects for missed events; we do.",
    )


def _light(evidence: Evidence) -> Claim:
    dot, source, setting = evidence.estimates, evidence.source, evidence.settings["reference"]
    bright, dark = dot.model().system.occupation * dot.duration
    histogram, first = photon_histogram(setting.counts), setting.readout.threshold + 1
    peak = first + int(histogram[first:].argmax())
    return Claim(
        "photon-rates",
        "Suppl. II.A, II.B, Fig. S2(c)",
        "The record lasts 369 s, and its photon histogram has a bright peak near 30 over a weak "
        "background.",
        [
            printed("T (s)", "369", dot.duration).from_data(source),
            printed("Γ_X (kHz)", "298", dot.emission / 1e3).from_data(
                source, math.sqrt(dot.emission / bright) / 1e3
            ),
            printed("Γ_bg (Hz)", "288", dot.background).from_data(
                source, math.sqrt(dot.background / dark)
            ),
            about("n at the bright peak", 30, peak).from_data(source),
        ],
        "The errors are shot noise. For a simulated record these only show that its inputs are "
        "recovered.",
    )


def _thresholds() -> Claim:
    readouts = {place: published.readout(role) for role, place in published.PLACES.items()}
    return Claim(
        "thresholds",
        "Suppl. II.A",
        "The thresholds follow from putting half of the ambiguous bins on either side.",
        [
            printed(f"n_th, {place}", str(readout.threshold), readout.rule_threshold)
            for place, readout in readouts.items()
        ],
        "Ours is the integer that comes nearest to one half. The study pins the paper's values.",
    )


def _false_rates() -> list[Claim]:
    rates = {role: published.readout(role).false_rates / 1e3 for role in published.PLACES}
    bright = {"reference": "0.005", "fast": "0.059", "blinded": "0.038", "noisy": "2.25"}
    bounds = {"reference": 1e-31, "fast": 1e-12}

    def name(state: int, role: str) -> str:
        return f"Γ_{state}^false, {published.PLACES[role]} (kHz)"

    return [
        Claim(
            "false-rates",
            "Figs. 3, 5, S5; Suppl. III.A",
            "Photon rates, bin width and threshold fix the rates of false counts.",
            [
                *(printed(name(0, role), text, rates[role][0]) for role, text in bright.items()),
                *(below(name(1, role), limit, rates[role][1]) for role, limit in bounds.items()),
                printed(name(1, "noisy"), "0.014", rates["noisy"][1]),
            ],
            "The supplement writes p(0|1) as one minus a gamma function, which rounds to zero in "
            "double precision; we sum the tail. Its references to Fig. 4 of the main text mean "
            "Fig. 5.",
        ),
        Claim(
            "bright-state-noise",
            "after Eq. (12); Suppl. III.B",
            "False counts arise far more often in the bright state than in the dark one.",
            [
                much_larger(f"Γ_0^false / Γ_1^false, {place}", rates[role][0] / rates[role][1])
                for role, place in published.PLACES.items()
            ],
        ),
        Claim(
            "noise-dominates",
            "Suppl. III.B",
            "In Fig. S5(c, d) false counts are far more frequent than tunnelling.",
            [much_larger("Γ_0^false / Γ_in", 1e3 * rates["noisy"][0] / published.DOT.rate_in)],
        ),
    ]
