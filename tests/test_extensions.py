"""The sensor and the law of docs/architecture.md work, each with one file and one line."""

import re
import shutil
import subprocess
import sys

from examples import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
USE = """
import numpy as np
from signals import noisy, sweep_states

import jumpstats as js

rng = np.random.default_rng(0)
(states,) = sweep_states([(300, 200)], 40_000)
loudness = np.where(rng.random(len(states)) < 0.05, 3, 1)
current = 1 - states + loudness * rng.normal(0, 0.12, len(states))
np.savetxt("current.csv", current, header="current (pA)", comments="")
fit = js.fit_rates(js.read("current.csv", sample_interval="100us"))
assert abs(fit.sensor.odds - 0.05 / 0.95) < 0.015, fit.sensor
for rate, true in zip(fit.rates.values(), (300, 200), strict=True):
    assert rate.status == "fitted" and abs(rate.value - true) < 4 * rate.error, fit

x = np.linspace(0, 2, 7)
traces = noisy(sweep_states(300 * np.exp(np.outer(x - 1, [1, -0.5])), 4000))
law = js.sweep(traces, sample_interval="100us", values=x, law="bell").law
for name, true in {"slope 0 -> 1": 1, "slope 1 -> 0": -0.5}.items():
    assert abs(law.parameters[name].value - true) < 4 * law.parameters[name].error < 0.5, law
"""


def test_the_page_s_sensor_and_law(tmp_path):
    package = shutil.copytree(ROOT / "src" / "jumpstats", tmp_path / "jumpstats")
    shutil.copy(ROOT / "tests" / "signals.py", tmp_path)
    files = re.findall(r"```python\n# (\S+)\n(.*?)```", PAGE, re.DOTALL)
    lines = re.findall(r"```text\n( .*jumpstats\..*\n)```", PAGE)
    for (name, code), line in zip(files, lines, strict=True):
        (package / name).write_text(code, "utf-8")
        registry = (package / name).with_name("__init__.py")
        opening = re.search(r"^(SENSORS|LAWS)\b.*\n", text := registry.read_text("utf-8"), re.M)
        registry.write_text(text[: opening.end()] + line + text[opening.end() :], "utf-8")
    command = [sys.executable, "-c", USE]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
