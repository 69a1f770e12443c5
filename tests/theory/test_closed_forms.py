import math

import numpy as np
import pytest
import qutip
from closeness import assert_close
from examples import dot, reference_model
from scipy import integrate, linalg, stats

import jumpstats as js
from jumpstats.support.matrix_series import expm
from jumpstats.theory.detectors import Analog, FirstOrder, Noise, Sampling

EQUAL = (340, 340)


def double_dot_operators():
    empty, left, right = (qutip.basis(3, i) for i in range(3))
    hamiltonian = 700 * left.proj() + 900 * (left * right.dag() + right * left.dag())
    return hamiltonian, [800**0.5 * left * empty.dag(), 450**0.5 * empty * right.dag()]


def test_long_time_rates_agree_with_qutip():
    hamiltonian, jumps = double_dot_operators()
    liouvillian = qutip.liouvillian(hamiltonian, jumps)
    state = qutip.steadystate(liouvillian)  # by default QuTiP would add the counted jump twice
    found = qutip.countstat_current_noise(liouvillian, jumps[1:], rhoss=state, sparse=False)
    ours = reference_model("double_dot").with_detector(None).cumulant_rates(3)["ordinary"]
    assert_close(ours, [np.ravel(part)[0] for part in found], rtol=1e-7)


def test_operators_liouvillians_and_rates_describe_the_same_system():
    hamiltonian, jumps = double_dot_operators()
    liouvillian, outcomes = qutip.liouvillian(hamiltonian, jumps), [0, 1, 1]
    expected = reference_model("double_dot").with_detector(None).cumulants("3ms", 6).factorial
    for system in (
        js.System.from_operators(outcomes, hamiltonian, jumps),
        js.System.from_operators(outcomes, hamiltonian.full(), [jump.full() for jump in jumps]),
        js.System.from_liouvillian(outcomes, liouvillian),
        js.System.from_liouvillian(outcomes, liouvillian.full()),
    ):
        assert_close(js.Model(system).cumulants("3ms", 6).factorial, expected)
    bare = js.Model(js.System.from_liouvillian([0, 1], [[-346, 334], [346, -334]]))
    assert_close(bare.cumulants(0.01).ordinary, dot().cumulants(0.01).ordinary)


def test_complex_hamiltonian_gives_qutips_stationary_state():
    hamiltonian = qutip.Qobj([[0, 0, 0], [0, 700, 500 + 300j], [0, 500 - 300j, 0]])
    jumps = [*double_dot_operators()[1], qutip.Qobj([[0, 9, 4j], [0, 0, 0], [0, 0, 0]])]
    system = js.System.from_operators([0, 1, 1], hamiltonian, jumps)
    assert_close(system.stationary[:3], qutip.steadystate(hamiltonian, jumps).diag())


def test_equal_rates_to_order_twelve():
    """S/t → Γ (√z − 1)."""
    m, model = np.arange(1, 13), dot(rates=EQUAL)
    exact = {"ordinary": 340 / 2.0**m, "factorial": 340 * np.cumprod(1.5 - m)}
    table = model.cumulants([1, 2], 12)
    for kind in exact:
        rates = model.cumulant_rates(12)[kind]
        assert_close(rates, exact[kind], rtol=1e-6)
        assert_close(np.diff(table.of(kind)[0], axis=0)[0], exact[kind], rtol=1e-6)


def test_net_current_through_a_ring_is_skellam():
    steps = {f"{a} -> {(a + d) % 3}": d for a in range(3) for d in (1, -1)}
    system = js.System.from_rates([0, 1, 2], {k: 200 + 100 * d for k, d in steps.items()})
    p = js.Model(system, count=steps).distribution(0.02)
    n = np.arange(-10, 25)
    assert_close(p.at(n), stats.skellam.pmf(n, 6, 2), rtol=1e-9)


def test_generalised_cumulants_at_zero_and_below():
    p = dot().distribution("5ms")
    for z in (0, -0.1, 2):
        g, g1, g2 = (np.polynomial.Polynomial(p.p).deriv(k)(z) for k in range(3))
        values = dot().generalised_cumulants("5ms", z, 2).values[0]
        assert_close(values, [g1 / g, g2 / g - (g1 / g) ** 2], rtol=1e-8)


def test_waiting_and_dwell_times():
    t = np.array([1, 5, 20]) * 1e-3
    cycle = 346 * 334 / 12 * (np.exp(-334 * t) - np.exp(-346 * t))
    assert_close(dot().waiting_times(t), cycle, rtol=1e-9)
    assert_close(dot().dwell_times(1, t), 334 * np.exp(-334 * t))
    p_in = 346 / 680 * (1 - math.exp(-0.68))
    geometric = p_in * (1 - p_in) ** (t / 1e-3 - 1) / 1e-3
    assert_close(dot(Sampling("1ms")).dwell_times(0, t), geometric)


def test_analog_block_against_the_integral_over_the_jump_time():
    """With one-way rates a bin holds one jump at most."""
    system = js.System.from_rates([0, 1], {"0 -> 1": 700})
    block = Analog("1ms", [2, -1], 0.4, [0.3]).blocks(system)[1, 1, 0]
    below = lambda s: 0.7 * math.exp(-0.7 * s) * stats.norm.cdf(0.3, 3 * s - 1, 0.4)  # noqa: E731
    assert block == pytest.approx(integrate.quad(below, 0, 1)[0], rel=1e-10)


def test_expm_keeps_slow_rates_beside_fast_ones():
    generator = np.array([[-1e-9, 0, 0], [1e-9, -1e3, 0], [0, 1e3, 0]])
    assert expm(generator)[1:, 0].sum() == pytest.approx(-math.expm1(-1e-9), rel=1e-12)


@pytest.mark.parametrize("size", [0, 1e-9, 1e-3, 0.07, 0.15, 1, 30])
def test_expm_of_two_states_is_scipys_however_near_the_eigenvalues_lie(size):
    stack = size * (np.random.default_rng(0).normal(size=(50, 2, 2, 2)) @ [1, 1j]) - np.eye(2)
    for matrices in (stack, stack.real, stack[0]):
        exact = linalg.expm(matrices)
        scale = np.abs(exact).max(axis=(-1, -2), keepdims=True)
        assert_close(expm(matrices) / scale, exact / scale, atol=1e-12)


def test_error_rates_and_short_time_correction():
    false, missed = js.systematic.error_rates(dot(FirstOrder("50us", {"0 -> 1": 59})))
    assert false == {1: pytest.approx(59 * 334 / 680)}
    assert missed == {1: pytest.approx(25e-6 * 346 * 334)}
    noisy, t = dot(Noise({"0 -> 1": 59})), 1e-6
    seen, true = (m.distribution(t) for m in (noisy, dot()))
    exact = math.log((0.5**seen.n @ seen.p) / (0.5**true.n @ true.p))
    assert js.systematic.short_time_correction(noisy, 0.5, t) == pytest.approx(exact, rel=1e-3)
    assert list(js.systematic.error_rates(reference_model("three_levels"))[0]) == [1, 2]


def test_state_independent_noise_is_a_poissonian_correction():
    noisy = dot(Noise({"0 -> 1": 50, "1 -> 0": 50}))
    correction = js.systematic.systematic_distribution(noisy, "10ms", up_to=5)
    assert_close(correction.p, stats.poisson.pmf(range(6), 0.5), rtol=1e-6)
    assert abs(js.systematic.relative_errors(noisy, "10ms")["factorial"][0, 1:]).max() < 1e-10


def test_all_forms_of_the_statistical_error_meet_at_long_times():
    model, t, duration = dot(), 3, 369
    table, rates = model.cumulants(t, duration=duration), model.cumulant_rates()
    p = model.distribution(t, duration=duration)
    assert_close(p.errors**2, p.p * (1 - p.p) * t / duration)
    from_p = js.statistical.errors_from_distribution(p, t, duration)
    limit = js.statistical.long_time_errors(rates["ordinary"][1], t, duration)
    for kind in ("ordinary", "factorial"):
        assert_close(from_p[kind], table.of(kind)[1][0], rtol=0.01)
        assert_close(limit, table.of(kind)[1][0], rtol=0.02)
    star = js.statistical.resolvable_times(rates, duration)["factorial"][2]
    at_star = model.cumulants(star, 3, duration=duration)
    assert at_star.factorial_err[0, 2] == pytest.approx(at_star.factorial[0, 2], rel=0.02)


def test_full_dot_reduces_to_two_states():
    exciton = js.optics.Exciton(1.2e9, 1e9, 4e8, efficiency=1e-3)
    hops = {"into_up": 300, "into_down": 200, "from_up": 334, "from_down": 900}
    simple = dot(rates=(exciton.blocking * 500, 334))

    def mismatch(spin_flip):
        full = js.Model(exciton.dot(**hops, spin_flip=spin_flip))
        return np.abs(
            full.cumulants("20ms").factorial / simple.cumulants("20ms").factorial - 1
        ).max()

    assert mismatch(1e7) < 1e-3 < 0.05 < mismatch(1e2)
    counter = js.detectors.Integrating("100us", [exciton.photon_rate, 0], [0])
    p = js.optics.photon_distribution(simple.system, counter)
    mean = p.n @ p.p
    photons = exciton.photon_cumulants("100us", 2, exciton.dot(**hops, spin_flip=1e7))[0]
    assert_close(photons, [mean, p.n * (p.n - 1) @ p.p - mean**2], rtol=1e-3)


def test_three_parts_add_up_to_the_photon_distribution():
    parts = js.optics.photon_parts(346, 334, 298e3, "100us")
    total = sum(weight * p for weight, p in parts.values())
    counter = js.detectors.Integrating("100us", [298e3, 0], [13])
    exact = js.optics.photon_distribution(dot().system, counter)
    assert_close(total[:50], exact.p[:50], rtol=0.03)
    assert [p.sum() for _, p in parts.values()] == pytest.approx([1, 1, 1])


def test_overlaps_of_gaussian_peaks():
    confusion = js.readout.gaussian_confusion([2, 1, 0], [0.2, 0.3, 0.05], [0.4, 1.5])
    tails = [stats.norm.sf(0.5 / 0.3), stats.norm.cdf(-2), stats.norm.sf(8)]
    assert_close(confusion[[0, 2, 1], [1, 1, 2]], tails, rtol=1e-9)
    assert_close(confusion.sum(axis=0), 1)
