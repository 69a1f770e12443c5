"""Each piece of work, done by jumpstats and by what a physicist would use instead.

`python contenders.py NAME FOLDER` runs one of them in a process of its own, so that peak memory is
its own too, and prints JSON. Imports and compilation happen before the clock starts.
"""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

TICK_PS, BIN_PS, THRESHOLD = 81, 100_000_000, 13
WIDTHS = np.linspace(20, 1000, 50).astype(int)
DT = BIN_PS / 1e12
TESTS = Path(__file__).parents[1] / "tests"
SIMPLEX = {"xatol": 0.01, "fatol": 0.001}  # a tenth of an error, and less in ln L


def numpy_cumulants(folder):
    from scipy.stats import kstat

    def work():
        dark = np.bincount(np.load(folder / "tags.npy") * TICK_PS // BIN_PS)[:-1] <= THRESHOLD
        events = dark[:-1] & ~dark[1:]
        counts = (events[: len(events) // w * w].reshape(-1, w).sum(axis=1) for w in WIDTHS)
        # On integers kstat overflows at order 4.
        return [[kstat(n.astype(float), m) for m in range(1, 5)] for n in counts]

    return work


def our_cumulants(folder, file="tags.npy"):
    import jumpstats as js
    from jumpstats.counting.digitizer import apply_thresholds

    def work():
        options = {"resolution": "81ps"} if file.endswith(".npy") else {}
        signal = apply_thresholds(js.rebin(js.read(folder / file, **options), DT), THRESHOLD)
        table = js.measure_cumulants(signal, WIDTHS * DT)
        return [table.ordinary.tolist(), table.ordinary_err.tolist()]

    return work


def read_once(folder):
    def work():
        buffer, size = bytearray(1 << 19), 0
        with (folder / "tags.npy").open("rb", buffering=0) as file:
            while got := file.readinto(buffer):
                size += got
        return size // 8

    return work


def our_binning(folder):
    import jumpstats as js

    return lambda: int(js.rebin(js.read(folder / "tags.npy", resolution="81ps"), DT).values.sum())


def hmmlearn_fit(folder, file="counts.npy"):
    from hmmlearn.hmm import PoissonHMM
    from scipy.linalg import logm

    counts = np.load(folder / file).astype(int)[:, None]

    def work():
        # It gets a fair start: about the right photon rates, and dwells of twenty bins.
        model = PoissonHMM(2, n_iter=500, tol=0.01, init_params="", implementation="scaling")
        model.startprob_, model.transmat_ = np.full(2, 0.5), np.array([[0.95, 0.05], [0.05, 0.95]])
        model.lambdas_ = counts.mean() * np.array([[1.9], [0.02]])
        rates = logm(model.fit(counts).transmat_).real / DT
        return [rates[0, 1], rates[1, 0]]

    return work


def our_fit(folder, file="counts.npy"):
    import jumpstats as js

    counts = js.read(np.load(folder / file), kind="counts", sample_interval=DT)
    return lambda: [rate.value for rate in js.fit_rates(counts, bin=DT).rates.values()]


def our_analysis(folder, file):
    from jumpstats import analyze, write_report

    def work():
        analysis = analyze(folder / file)
        write_report(analysis, folder / "analysis")
        return analysis.fit.rates["0 -> 1"].value

    return work


def our_traps(folder, number):
    import jumpstats as js

    table = [(0.8, 350, 300), (0.4, 100, 60), (0.9, 25, 10), (0.65, 6, 3)][: int(number)]
    values = np.random.default_rng(0).normal(0, 0.15, 300_000)
    for seed, (size, *rates) in enumerate(table):
        detector = js.detectors.Analog("100us", [size, 0], size / 1000)
        model = js.Model(js.optics.two_state_dot(*rates), detector=detector)
        values += js.draw_record(model, 30, seed=seed).values
    return lambda: len(js.analyze(values, sample_interval="100us").summary.get("traps", []))


def our_theory(folder, size):
    import jumpstats as js

    states, times = int(size), np.geomspace(1, 3e5, 100).round() * 1e-4
    rates = {f"{a} -> {(a + d) % states}": 300 + a for a in range(states) for d in (1, -1, 7)}
    system = js.System.from_rates([a % 2 for a in range(states)], rates)
    detector = js.detectors.Sampling("100us", [[0.99, 0.01], [0.01, 0.99]])
    return lambda: js.Model(system, detector=detector).cumulants(times, 8, duration=369).order


def our_molecules(folder, number):
    import jumpstats as js

    sys.path.append(str(TESTS))
    from molecules import Molecules

    faults = {"lifetimes": (60, 60), "blinks": [(0.03, 2)] * 2, "background": 1}
    records = Molecules(photons=50, **faults).many(int(number), 0)
    return lambda: [
        x.value for x in js.analyze(records, colours="0,1", sample_interval=0.1).rates.values()
    ]


def flip_mechanism(folder):
    sys.path.append(str(TESTS))
    import glycine

    (folder / "flip.yaml").write_text(glycine.model_text(glycine.DISTANT))
    (folder / "glycine.csv").write_text(glycine.sheet_text())
    return glycine, folder / "flip.yaml", folder / "glycine.csv"


def our_mechanism(folder):
    import jumpstats as js

    _, model, sheet = flip_mechanism(folder)
    return lambda: js.fit(sheet=sheet, model=model, exact_up_to=2).summary["log_likelihood"]


def hjcfit_mechanism(folder):
    """A simplex in the logarithms, restarted until it gains no more."""
    import pandas as pd
    from HJCFIT.likelihood import Log10Likelihood
    from scipy.optimize import minimize

    import jumpstats as js

    glycine, model, _ = flip_mechanism(folder)
    table, terms = pd.read_csv(glycine.shared_file("glycine_groups.csv")), {}
    for c, critical in glycine.CRITICAL_TIMES.items():
        groups = table[table.concentration_uM == c].groupby("group").duration_s.agg(list).tolist()
        terms[c] = Log10Likelihood(
            groups, 3, glycine.DEAD_TIME, critical if c == 10 else None, nmax=2
        )
    mechanism, conditions = js.Model.from_file(model).mechanism, {"c": np.array(list(terms)) * 1e-6}

    def cost(logs):
        generators = mechanism.generators(glycine.named(*np.exp(logs)), conditions)
        try:
            total = sum(f(w.T.copy()) for f, w in zip(terms.values(), generators, strict=True))
        except ArithmeticError:  # it lost a root
            return np.inf
        return -np.log(10) * total if np.isfinite(total) else np.inf

    def work():
        logs, best = np.log(list(glycine.DISTANT.values())), np.inf
        while (
            found := minimize(cost, logs, method="Nelder-Mead", options=SIMPLEX)
        ).fun < best - 0.01:
            logs, best = found.x, found.fun
        return -found.fun

    return work


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage also counts what the parent once held
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


if __name__ == "__main__":
    name, folder, *arguments = sys.argv[1:]
    work, times = globals()[name](Path(folder), *arguments), []
    while len(times) < 8 and sum(times) < 15:  # the first run of a quick one warms it up
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    print(json.dumps({"seconds": min(times), "megabytes": peak_megabytes(), "answer": answer}))
