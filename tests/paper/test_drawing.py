import re
from fractions import Fraction

import matplotlib as mpl
import numpy as np
import pytest
from examples import dot

from jumpstats.paper.dot import true_rates
from jumpstats.paper.figures import chains
from jumpstats.paper.figures.mistakes import find_mistakes, showcase
from jumpstats.paper.figures.plate import Plate
from jumpstats.records import Signal
from jumpstats.support.errors import InputError
from jumpstats.theory.detectors import Sampling


def alternating(lengths, dt):
    return Signal(np.arange(len(lengths)) % 2, np.array(lengths), Fraction(dt))


def test_only_dwells_that_the_other_signal_lacks_are_mistakes():
    truth = alternating([50, 2, 48, 103, 97], "0.1")  # up at 5 for 0.2, and from 10 to 20.3
    reading = alternating([10, 4, 1, 5, 10], 1)  # up from 10 to 20, with a dip at 14
    found = [(event.kind, event.start, event.end) for event in find_mistakes(truth, reading)]
    assert found == [("missed", 5, pytest.approx(5.2)), ("false", 14, 15)]


def test_the_showcase_prefers_events_that_lie_apart():
    truth = alternating([1000, 1, 79, 1, 919, 1, 199, 1, 799], "0.1")  # up at 100, 108, 200, 220
    reading = alternating([104, 1, 7, 1, 97, 1, 19, 1, 69], 1)  # up at 104, 112, 210, 230
    start, events = showcase(truth, reading, 40)
    assert [event.start for event in events] == pytest.approx([200, 210, 220, 230])
    assert start == pytest.approx(195.5)
    with pytest.raises(InputError, match="Simulate for longer"):
        showcase(truth, reading, 10)


def test_the_arrows_of_the_chain_are_the_steps_of_the_model():
    dt, z, confusion = 3e-4, 0.7, np.array([[0.9, 0.03], [0.1, 0.97]])
    p_in, p_out = np.array([346, 334]) * -np.expm1(-680 * dt) / 680
    factors = {f"p({b}|{a})": p for (b, a), p in np.ndenumerate(confusion)}
    factors |= {"z": z, "p_in": p_in, "p_out": p_out, "(1-p_in)": 1 - p_in, "(1-p_out)": 1 - p_out}
    with mpl.rc_context():
        plate = Plate("a", (4, 4))
        chains.both_errors(plate, "a")
    states, drawn = ["0∩0", "1∩0", "0∩1", "1∩1"], np.zeros((4, 4))
    for row in plate.rows:
        if row["element"] == "arrow":
            names = re.sub(r"\\mathrm|[${}]", "", row["label"]).split(r"\,")
            place = states.index(row["target"]), states.index(row["source"])
            drawn[place] += np.prod([factors[name] for name in names])
    terms = dot(Sampling(dt, confusion)).generating_function.terms
    assert drawn == pytest.approx(terms[0] + z * terms[1])


def test_the_true_rates_follow_the_light_and_not_the_labels(tmp_path):
    path = tmp_path / "model.yaml"
    path.write_text(
        "states: {dark: 0, bright: 1}\n"
        "rates: {dark -> bright: 100, bright -> dark: 700}\n"
        "detector: {kind: integrating, dt: 1ms, photon_rates: [5, 9000], thresholds: [3]}\n"
    )
    assert true_rates(path) == pytest.approx((700, 100))
