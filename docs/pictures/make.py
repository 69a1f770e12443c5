"""Draw the manual's pictures again, from its own examples. It needs Chromium."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

HERE = Path(__file__).parent.absolute()
BLOCK = re.compile(r"^```(python|console|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = "tutorial traps sweeps shots drives thermodynamics molecules mechanisms planning"
# By the folder that an example writes its report to: each picture's name, and the chart it shows.
CHARTS = {
    "trace": {name: name for name in ("histogram", "dwell_times", "rates_in_time", "cumulants")},
    "traps": {"trap_paths": "trap_paths"},
    "scan": {"sweep_map": "map", "sweep_rates": "rates"},
    "shots": {"shots": "occupation"},
    "turnstile": {"rates_in_phase": "rates_in_phase"},
    "fret": {"molecule": "record"},
    "receptor": {"mechanism": "dwell_times"},
}


def run_examples(page):
    for language, code in BLOCK.findall((HERE.parent / page).read_text("utf-8")):
        if language == "yaml":
            Path(code.split()[1]).write_text(code, "utf-8")
        elif language == "python":
            saving = f"figure.savefig({str(HERE / 'factorial.png')!r}, dpi=200)"
            subprocess.run(
                [sys.executable, "-c", code + saving * (page == "tutorial.md")], check=True
            )
        else:
            for line in code.splitlines():
                subprocess.run([sys.executable, "-m", *shlex.split(line)[1:]], check=True)


def show(page, folder):
    page.goto(Path(folder, "report.html").absolute().as_uri())
    page.wait_for_selector("body[data-drawn]")


def top_to(page, selector, name):
    box = page.locator(selector).bounding_box()
    clip = {"x": 0, "y": 10, "width": 940, "height": box["y"] + box["height"] - 5}
    page.screenshot(path=HERE / name, clip=clip, full_page=True)


def photograph():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 940, "height": 900})
        for folder, charts in CHARTS.items():
            show(page, folder)
            page.add_style_tag(content="figcaption, .hint, .views { display: none }")
            for name, chart in charts.items():
                page.locator(f"#chart-{chart}").screenshot(path=HERE / f"{name}.png")
        show(page, "ring")
        page.get_by_label("The states and their rates").screenshot(path=HERE / "cycles.png")
        show(page, "trace")
        top_to(page, "#quoted", "report.png")
        # The README has room for the first screen and the signal, without what lies between.
        page.add_style_tag(content="#findings > :not(#lead), .screen { display: none }")
        top_to(page, "#chart-signal .panel:nth-child(2)", "report_whole.png")
        page.locator("#chart-signal").screenshot(path=HERE / "signal.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in PAGES.split():
            run_examples(f"{name}.md")
        photograph()
        shutil.copy("plan/plan.png", HERE)
        os.chdir(HERE)
