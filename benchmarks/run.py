"""Time each stage beside what a physicist would use instead, and check that the answers agree.

    benchmarks/run.py [commands] [first_run] [long] [traps] [stages] [fits] [theory] [scale]
                      [study] [two_traces] [sheet] [molecules] [mechanism]

With no argument it runs them all, which takes ten minutes and 6 GB of scratch space.
"""

import json
import multiprocessing
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import jumpstats as js

HERE = Path(__file__).parent
MODEL = js.Model.from_file(HERE.parent / "config" / "models" / "paper_dot.yaml")


def contend(name, folder, *arguments):
    command = [sys.executable, HERE / "contenders.py", name, folder, *arguments]
    return json.loads(subprocess.check_output(command, text=True))


def show(work, ours, other, ratio):
    def cell(result):
        memory = f", {result['megabytes']:.0f} MB" if "megabytes" in result else ""
        return f"{result['seconds']:.3g} s{memory}"

    print(f"| {work} | {cell(ours)} | {cell(other)} | {ratio} |", flush=True)


def faster(ours, other):
    time, memory = (other[key] / ours[key] for key in ("seconds", "megabytes"))
    return f"{time:.1f} times faster, in {1 / memory:.2f} of the memory"


def longer(ours, other):
    return f"{ours['seconds'] / other['seconds']:.1f} times as long"


def prepare(folder):
    js.write(js.draw_record(MODEL, 369, seed=1), folder / "paper.h5")
    record = js.read(folder / "paper.h5")
    np.save(folder / "tags.npy", np.concatenate([tags.copy() for tags in record.chunks()]))
    np.save(folder / "counts.npy", js.rebin(record, "100us").values)
    np.save(folder / "dim.npy", js.rebin(js.delete(record, 0.99), "100us").values)
    amplifier = js.detectors.Analog("100us", [1, 0], 0.2)
    for name, duration in (("short", 3), ("long", 200), ("longest", 2000)):
        js.write(
            js.draw_record(MODEL.with_detector(amplifier), duration, seed=1), folder / f"{name}.npz"
        )
    gate, traces = np.linspace(-5, 5, 240), []
    for seed, filled in enumerate(1 / (1 + np.exp(-gate))):
        dot = js.optics.two_state_dot(300 * filled, 300 * (1 - filled))
        traces.append(js.draw_record(js.Model(dot, detector=amplifier), 0.07, seed=seed).values)
    np.savez(folder / "sweep.npz", current=traces, gate=gate, dt=1e-4)


def process(*command, cwd, runs=1, env=None):
    """The wall time and the peak memory of a whole Python process, at the best of its runs."""
    found = []
    for _ in range(runs):
        start = time.perf_counter()
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        child = subprocess.Popen([sys.executable, *map(str, command)], cwd=cwd, env=env, **quiet)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
        if status:
            sys.exit(f"Failed: {command}")
        found.append({"seconds": time.perf_counter() - start, "megabytes": usage.ru_maxrss / 1024})
    return min(found, key=lambda run: run["seconds"])


def commands(folder):
    """What a user waits for, from the prompt to the report."""
    analyze, out = ["-m", "jumpstats", "analyze"], ["--out", "out"]
    ours = process(*analyze, "short.npz", *out, cwd=folder, runs=5)
    other = process(
        "-c", "import numpy, scipy.stats, pandas, matplotlib.pyplot", cwd=folder, runs=5
    )
    show(
        "`analyze` on 30,000 samples, beside importing four libraries",
        ours,
        other,
        longer(ours, other),
    )
    script = f"import runpy, pathlib; runpy.run_path({str(HERE / 'contenders.py')!r})"
    other = process("-c", f"{script}['numpy_cumulants'](pathlib.Path())()", cwd=folder, runs=5)
    for options in ([], ["--bin", "100us", "--threshold", "13"]):
        ours = process(*analyze, "paper.h5", *options, *out, cwd=folder, runs=5)
        work = " ".join(["analyze", *options])
        show(
            f"`{work}` on the paper's photons, beside the script", ours, other, longer(ours, other)
        )
    ours = process(
        "-m", "jumpstats", "sweep", "sweep.npz", "--law", "fermi", *out, cwd=folder, runs=3
    )
    other = process(
        *analyze, "sweep.npz", "--channel", "current:120", "--levels", "2", *out, cwd=folder, runs=3
    )
    show("`sweep` on 240 short traces, beside `analyze` on one", ours, other, longer(ours, other))


def first_run(folder):
    """pip has compiled Python's files by then, but numba has an empty cache."""
    command, pairs = ["-m", "jumpstats", "analyze", "short.npz", "--out", "out"], []
    for k in range(3):
        env = os.environ | {"NUMBA_CACHE_DIR": str(folder / f"cache{k}")}
        pairs.append([process(*command, cwd=folder, env=env) for _ in range(2)])
    ours, other = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*pairs, strict=True))
    show(
        "the first `analyze` after installing, beside the second", ours, other, longer(ours, other)
    )


def long(folder):
    for command in ("analyze", "fit"):
        ours, other = (
            process(
                "-m", "jumpstats", command, f"{name}.npz", "--out", "out", cwd=folder, runs=runs
            )
            for name, runs in (("longest", 1), ("long", 2))
        )
        show(f"`{command}` on 2·10⁷ samples, beside 2·10⁶", ours, other, longer(ours, other))


def traps(folder):
    ours, other = (contend("our_traps", folder, number) for number in "41")
    assert (ours["answer"], other["answer"]) == (4, 0)
    show("`analyze` on four traps in 300,000 samples, beside one", ours, other, longer(ours, other))


def stages(folder):
    ours, other = contend("our_cumulants", folder), contend("numpy_cumulants", folder)
    values, errors = np.array(ours["answer"])
    # Disjoint and sliding windows differ by about one error of the sliding ones.
    np.testing.assert_array_less(np.abs(values - other["answer"]), 5 * errors)
    show("tags to cumulants at 50 times, beside NumPy and SciPy", ours, other, faster(ours, other))
    ours, other = contend("our_binning", folder), contend("read_once", folder)
    np.testing.assert_allclose(ours["answer"], other["answer"], atol=100)  # header, last bin
    show("binning, beside reading the file once", ours, other, longer(ours, other))


def fits(folder):
    for light, file in (("at full light", "counts.npy"), ("at 99 % deleted", "dim.npy")):
        ours, other = contend("our_fit", folder, file), contend("hmmlearn_fit", folder, file)
        # hmmlearn's model has no jumps within a bin, which shifts its rates by a few percent.
        np.testing.assert_allclose(ours["answer"], other["answer"], rtol=0.05)
        show(f"fit {light}, beside hmmlearn", ours, other, faster(ours, other))


def theory(folder):
    ours, other = contend("our_theory", folder, "50"), contend("our_theory", folder, "10")
    show("50 states, order 8, 100 times, beside 10 states", ours, other, longer(ours, other))


def scale(folder):
    js.write(js.draw_record(MODEL, 3690, seed=1), folder / "hour.h5")
    for name, work in (("our_cumulants", "tags to cumulants"), ("our_analysis", "`analyze`")):
        ours, other = (contend(name, folder, file) for file in ("hour.h5", "paper.h5"))
        show(f"{work} on 3690 s, beside 369 s", ours, other, longer(ours, other))
    np.testing.assert_allclose(ours["answer"], other["answer"], rtol=0.02)
    (folder / "hour.h5").unlink()


def timed(*command, cwd):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", *command], cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return {"seconds": time.perf_counter() - start, "log": done.stderr}


def study(folder):
    timed("jumpstats", "init", "study", cwd=folder)
    ours = timed("jumpstats", "run", "study", "--cores", "2", cwd=folder)
    notebooks = len(list(folder.glob("study/results/*/figures/*.ipynb")))
    jobs = int(re.search(r"total +(\d+)", ours["log"])[1]) - notebooks - 1
    jobs -= len(re.findall(r"rule keep_", ours["log"]))  # which start no process
    options = ["-s", HERE / "idle" / "Snakefile", "--cores", "2", "--scheduler", "greedy"]
    (folder / "idle").mkdir()
    sizes = ["--config", f"jobs={jobs}", f"notebooks={notebooks}"]
    other = timed("snakemake", *options, *sizes, cwd=folder / "idle")
    show(
        f"the study, beside {jobs} idle jobs and {notebooks} notebooks",
        ours,
        other,
        longer(ours, other),
    )


def two_traces(folder):
    timed("jumpstats", "init", "two", cwd=folder)
    model, study = MODEL.with_detector(js.detectors.Analog("100us", [1, 0], 0.2)), folder / "two"
    files = ["1.npz", "2.npz"]
    for seed, file in enumerate(files):
        js.write(js.draw_record(model, 3, seed=seed), study / file)
    (study / "config" / "samples.csv").write_text("\n".join(["file", *files, ""]))
    alone = [
        process("-m", "jumpstats", "analyze", file, "--out", "out", cwd=study, runs=3)
        for file in files
    ]
    other = {"seconds": sum(run["seconds"] for run in alone)}
    ours = timed("jumpstats", "run", "two", "--cores", "2", cwd=folder)
    assert len(list(study.glob("results/*/figures/*.png"))) == 12
    show("a study of two traces of 3 s, beside `analyze` on both", ours, other, longer(ours, other))


def sheet(folder):
    """Start-up is whatever the workflow takes beyond the same work in two warm processes."""
    timed("jumpstats", "init", "sheet", cwd=folder)
    model, rows = MODEL.with_detector(js.detectors.Analog("100us", [1, 0], 0.15, [0.5])), []
    for seed in range(200):
        js.write(js.draw_record(model, 2, seed=seed), folder / "sheet" / f"{seed}.h5")
        rows.append(f"{seed}.h5,{seed}\n")
    (folder / "sheet" / "config" / "samples.csv").write_text("".join(["file,gate\n", *rows]))
    ours = timed("jumpstats", "run", "sheet", "--cores", "2", cwd=folder)
    other = {"seconds": contend("our_analysis", folder / "sheet", "0.h5")["seconds"] * 200 / 2}
    show(
        "a sheet of 200 short records, beside their analyses alone",
        ours,
        other,
        longer(ours, other),
    )


def molecules(folder):
    ours, other = (contend("our_molecules", folder, number) for number in ("300", "30"))
    np.testing.assert_allclose(ours["answer"], other["answer"], rtol=0.25)
    show("`analyze` on 300 molecules, beside 30", ours, other, longer(ours, other))


def mechanism(folder):
    if not (HERE.parents[1] / "shared" / "data" / "glycine_groups.csv").exists():
        print("| the glycine receptor | skipped, since ../shared/data is absent | | |")
        return
    ours, other = contend("our_mechanism", folder), contend("hjcfit_mechanism", folder)
    lead = ours["answer"] - other["answer"]  # ln L has two maxima, and a simplex may find either
    assert lead > -0.1
    show(
        f"the glycine receptor with errors, beside a simplex on HJCFIT that ends {lead:.1f} lower",
        ours,
        other,
        faster(ours, other),
    )


if __name__ == "__main__":
    known = {
        part.__name__: part
        for part in (
            commands,
            first_run,
            long,
            traps,
            stages,
            fits,
            theory,
            scale,
            study,
            two_traces,
            sheet,
            molecules,
            mechanism,
        )
    }
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"Unknown: {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| work | jumpstats | beside it | ratio |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, or its memory would count as that of all later ones.
        preparing = multiprocessing.Process(target=prepare, args=[Path(scratch)])
        preparing.start()
        preparing.join()
        for name in sys.argv[1:] or known:
            known[name](Path(scratch))
