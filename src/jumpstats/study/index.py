"""results/index.html: a study's figures, claims and datasets on one page."""

import csv
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from jumpstats.rates.estimate import Estimate
from jumpstats.report import page
from jumpstats.study.jobs import FAILURE
from jumpstats.support.files import read_versioned

RESULTS = Path("results")
MOST_RATES = 2  # listed for a dataset
TITLES = {
    "errors": "Errors over all settings",
    "rates": "Rates as the light fades",
    "corrected": "The correction",
}


def index_page(
    datasets: Sequence[Mapping[str, Any]],
    captions: Mapping[str, str],
    columns: Mapping[str, str],
    claims: str | None,
) -> str:
    """`captions` are by figure, in the order to show them. `columns` has each own one's stem."""
    sweeps = [
        {"title": title, "stem": _link(Path(stem)), "report": Path(stem, "report.html").exists()}
        for title, stem in columns.items()
    ]
    verdicts = _claims(Path(claims)) if claims else []
    return page.render(
        "index.html",
        [],
        title="The study",
        summary={"simulated": False, "warnings": []},
        datasets=[_dataset(each, captions) for each in datasets],
        sweeps=sweeps,
        claims=verdicts,
        tally=Counter(claim["verdict"] for claim in verdicts),
    )


def _link(path: Path) -> str:
    return path.relative_to(RESULTS).as_posix()


def _claims(path: Path) -> list[dict[str, Any]]:
    """Each with its checks."""
    claims: dict[str, dict[str, Any]] = {}
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            claims.setdefault(row["claim"], row | {"checks": []})["checks"].append(row)
    return list(claims.values())


def _dataset(dataset: Mapping[str, Any], captions: Mapping[str, str]) -> dict[str, Any]:
    folders = [Path(folder) for folder in dataset["folders"]]
    files = (folders[0] / name for name in ("summary.json", "sweep.json"))
    summary = next((read_versioned(file) for file in files if file.exists()), {})
    drawn = folders[0].parent / "figures"
    rates = {name: Estimate.from_json(rate) for name, rate in summary.get("rates", {}).items()}
    return {
        "name": dataset["name"],
        "simulated": summary.get("simulated", False),
        "reports": {
            f.name: _link(f / "report.html") for f in folders if (f / "report.html").exists()
        },
        "failures": [(f / FAILURE).read_text("utf-8") for f in folders if (f / FAILURE).exists()],
        "verdict": f"a sweep of {len(summary['points'])} traces"
        if "points" in summary
        else summary.get("verdict", ""),
        "rates": rates if len(rates) <= MOST_RATES else {},
        "warnings": list(dict.fromkeys(warning["code"] for warning in summary.get("warnings", ()))),
        "figures": [
            {
                "title": TITLES.get(name, name.replace("fig", "Fig. ")),
                "stem": _link(drawn / name),
                "caption": caption,
            }
            for name, caption in captions.items()
            if name in dataset["figures"]
        ],
    }
