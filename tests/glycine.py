"""The flip mechanism of the glycine receptor, and what is known of its four public records."""

from shared_data import shared_file

NAMES = "alpha1 beta1 alpha2 beta2 alpha3 beta3 gamma1 gamma2 delta2 gamma3 kon koff kFon kFoff"


def named(*values):
    return dict(zip(NAMES.split(), values, strict=True))


DISTANT = named(4500, 700, 2500, 1800, 900, 18000, 8500, 1850, 1e4, 200, 5e6, 1950, 4e8, 2500)
PUBLISHED = named(
    3400, 4200, 2100, 28e3, 7000, 129e3, 29e3, 18e3, 6800, 900, 5.9e5, 300, 1.5e8, 1200
)
PUBLISHED_DELTAS = 180, 20900  # rounded, so they don't quite obey detailed balance
AUTHORS = named(
    3691, 6055, 2469, 32716, 6991, 129673, 31144, 20811, 6309, 1061, 6.17e5, 275.7, 1.662e8, 1137
)
# HJCFIT's maximum and its relative errors, when it takes the exact formula up to two dead times.
HJCFIT = named(
    3744, 5221, 2542, 36650, 4877, 117870, 26510, 21550, 6316, 1474, 5.403e5, 240.4, 1.654e8, 1440
)
HJCFIT_ERRORS = named(
    0.05, 0.12, 0.06, 0.1, 0.12, 0.04, 0.13, 0.04, 0.03, 0.11, 0.07, 0.07, 0.06, 0.08
)
CRITICAL_TIMES = {10: 0.004, 30: 1.0, 100: 0.06, 1000: 0.02}  # by the concentration in µM
DEAD_TIME = 30e-6


def model_text(values, deltas=("balance", "balance")):
    rates = {
        ("R", "A1R"): ("3 * kon * c", "koff"),
        ("A1R", "A2R"): ("2 * kon * c", "2 * koff"),
        ("A2R", "A3R"): ("kon * c", "3 * koff"),
        ("A1F", "A2F"): ("2 * kFon * c", "2 * kFoff"),
        ("A2F", "A3F"): ("kFon * c", "3 * kFoff"),
    }
    for n, delta in enumerate([deltas[0], "delta2", deltas[1]], 1):
        rates[f"A{n}R", f"A{n}F"] = delta, f"gamma{n}"
        rates[f"A{n}F", f"A{n}F*"] = f"beta{n}", f"alpha{n}"
    lines = [f"  {a} -> {b}: {on}\n  {b} -> {a}: {off}" for (a, b), (on, off) in rates.items()]
    states = "{A1F*: 1, A2F*: 1, A3F*: 1, R: 0, A1R: 0, A2R: 0, A3R: 0, A1F: 0, A2F: 0, A3F: 0}"
    head = f"format: 2\nstates: {states}\nconditions: [c]\nparameters: {values}\nrates:"
    return "\n".join([head, *lines, ""])


def sheet_text(path_of=shared_file):
    rows = [
        f"{path_of(f'glycine_{c}uM.scn')},{c}uM,30us,{t},{'long-gap' if c == 10 else 'stationary'}"
        for c, t in CRITICAL_TIMES.items()
    ]
    return "\n".join(["file,c,dead_time,critical_time,group_ends", *rows, ""])
