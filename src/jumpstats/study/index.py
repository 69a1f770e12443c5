"""results/index.html: a study's figures, claims and datasets on one page."""

import csv
import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from jumpstats.paper.claims.claim import SIGMAS
from jumpstats.paper.claims.table import CRITERIA, shown_criterion, shown_value
from jumpstats.report import page
from jumpstats.report.lead import lead_of
from jumpstats.report.marks import mark, unmark
from jumpstats.study.jobs import after_failure, failure_in
from jumpstats.support.files import SUMMARIES, read_versioned

RESULTS = Path("results")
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
    swept: Container[str] = (),
) -> str:
    """`captions` are by figure, in the order to show them. `columns` has each own one's stem.

    A dataset has its name, its extra cells and its folders, and the "figures" that were "drawn
    from" its "photons" or its "trace". The `swept` columns were also taken as one sweep.
    """
    sweeps = [
        {"title": title, "stem": _link(Path(stem))}
        | {"whole": _stage(Path(stem)) | {"name": "sweep"} if title in swept else None}
        for title, stem in columns.items()
    ]
    verdicts = _claims(Path(claims)) if claims else []
    return page.render(
        "index.html",
        [],
        title="The study",
        summary={"simulated": False},
        datasets=[_dataset(each, captions) for each in datasets],
        sweeps=sweeps,
        claims=verdicts,
        criteria=CRITERIA,
        tally=Counter(claim["verdict"] for claim in verdicts),
    )


def settle_figures(dataset: Mapping[str, Any], names: Iterable[str]) -> None:
    """Those that the page shows are up to date. Any others are left from an earlier run."""
    analysis = Path(dataset["folders"][0])
    failure = failure_in(analysis) or dataset["reason"]
    cause = after_failure(failure) if failure else "The study no longer draws this figure."
    for path in (analysis.parent / "figures" / f"{name}.pdf" for name in names):
        if path.stem in dataset["figures"] or not path.exists():
            unmark(path)
        else:
            mark(path, cause)


def _link(path: Path) -> str:
    return path.relative_to(RESULTS).as_posix()


def _claims(path: Path) -> list[dict[str, Any]]:
    """Each with its checks."""
    claims: dict[str, dict[str, Any]] = {}
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            ours, error = (float(row[key] or math.nan) for key in ("ours", "error"))
            low, high = float(row["low"] or -math.inf), float(row["high"] or math.inf)
            check = row | {"ours": shown_value(ours, error)}
            room = SIGMAS * error * row["criterion"].endswith(f", {SIGMAS}σ")
            if row["passed"] == "yes" and room > 0 and not low + room <= ours <= high - room:
                check["passed"] = "yes, within its error"
            if row["low"] or row["high"]:
                check["criterion"] = shown_criterion(row["criterion"], low, high)
            claims.setdefault(row["claim"], row | {"checks": []})["checks"].append(check)
    return list(claims.values())


def _stage(folder: Path) -> dict[str, Any]:
    """What one command made of a dataset, as far as there is anything."""
    report, failure = folder / "report.html", failure_in(folder)
    files = [folder / name for name in SUMMARIES if (folder / name).exists()]
    summary = read_versioned(files[0]) if files and not failure else {}
    return {
        "name": "sweep" if "points" in summary else folder.name,
        "report": _link(report) if report.exists() else "",
        "failure": failure,
        "outdated": bool(failure and files),
        "lead": lead_of(summary) if summary else None,
        "simulated": summary.get("simulated", False),
    }


def _dataset(dataset: Mapping[str, Any], captions: Mapping[str, str]) -> dict[str, Any]:
    folders = [Path(folder) for folder in dataset["folders"]]
    stages, drawn = list(map(_stage, folders)), folders[0].parent / "figures"
    # Snakemake's own report fills in the captions in the same way.
    job = {"params": {"trace": dataset["drawn from"] == "trace"}}
    return {
        **dataset,
        "simulated": stages[0]["simulated"],
        "stages": stages,
        "figures": [
            {
                "title": TITLES.get(name, name.replace("fig", "Fig. ")),
                "stem": _link(drawn / name),
                "caption": jinja2.Template(caption).render(snakemake=job),
            }
            for name, caption in captions.items()
            if name in dataset["figures"]
        ],
    }
