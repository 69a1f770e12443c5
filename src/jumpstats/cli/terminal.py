"""What commands show on the terminal, apart from their data."""

import sys
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jumpstats.support import progress

MAIN_OPTIONS = ("--bin", "--levels", "--threshold")  # the report and the JSON have all


@contextmanager
def progress_bar(*, or_lines: bool = False) -> Iterator[None]:
    """On standard error, and only if that is a terminal; `or_lines`, one for each tenth."""
    if not sys.stderr.isatty():
        tenths = {0}

        def print_line(text: str, done: float | None) -> None:
            if or_lines and done and int(10 * done) not in tenths:
                tenths.add(int(10 * done))
                print(text, file=sys.stderr)

        with progress.listening(print_line):
            yield
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description:<34}"), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Reading", total=None)

        def show(text: str, done: float | None) -> None:
            bar.tasks[0].total = None if done is None else 1  # `update` can't unset a total
            bar.update(task, description=text, completed=done or 0)

        with progress.listening(show):
            yield


def print_answer(summary: Mapping[str, Any]) -> None:
    from jumpstats.report.lead import lead_of

    print(lead_of(summary).answer + " (simulated data)" * summary["simulated"])


def print_ending(summary: Mapping[str, Any], place: Path) -> None:
    """How far to trust the result and what to do next. Warnings and notes go to standard error."""
    from jumpstats.report.lead import lead_of

    lead = lead_of(summary)
    print(f"\nHow far to trust it: {lead.trust}", *(each["title"] for each in lead.problems))
    sys.stdout.flush()
    for word, warnings in (("Warning", lead.problems), ("Note", lead.notes)):
        print_warnings(warnings, word, but=lead.steps)
    print("What to do next:", *lead.steps)
    rows = (row for row in summary["settings"] if row["option"] in MAIN_OPTIONS)
    if chosen := [f"{r['option']} {r['value']}" for r in rows if r["origin"].startswith("chosen")]:
        print(f"Chosen from the data: {'; '.join(chosen)}")
    print(f"{'Results' if place.is_dir() else 'Report'}: {place}")


def print_warnings(
    warnings: Iterable[Mapping[str, str]], word: str = "Warning", but: Container[str] = ()
) -> None:
    """With their advice, `but` for that which is printed elsewhere."""
    for each in warnings:
        text = each["message"].removesuffix(each["advice"] if each.get("advice") in but else "")
        print(f"{word} ({each['code']}): {text.rstrip()}", file=sys.stderr)


def print_rates(rates: Mapping[str, Mapping[str, Any]], title: str = "Rates") -> None:
    from jumpstats.rates.estimate import Estimate

    print(f"{title}:\n" * bool(rates), end="")
    for name, rate in rates.items():
        print(f"  {name}: {Estimate.from_json(rate)}")


def print_records(summary: Mapping[str, Any]) -> None:
    if "records_agree" not in summary:
        return
    used = sum(row["used"] == "yes" for row in summary["records"])
    agree = {True: " They share their rates.", False: " Their rates differ.", None: ""}[
        summary["records_agree"]
    ]
    print(f"{used:,} of {len(summary['records']):,} records are used.{agree}")
    if levels := summary.get("levels"):
        print("Levels: " + ", ".join(f"{level:.4g}" for level in levels), summary["unit"])


def print_traps(traps: Iterable[Mapping[str, Any]], unit: str) -> None:
    from jumpstats.rates.estimate import Estimate
    from jumpstats.support.units import show_time_with_error, show_with_error

    for k, trap in enumerate(traps):
        print(f"Trap {k}: amplitude {show_with_error(**trap['amplitude'])} {unit}".rstrip())
        times = zip(("high", "low"), trap["dwell_times"].values(), strict=True)
        for (name, rate), (side, time) in zip(trap["rates"].items(), times, strict=True):
            stay = f"; {side} for {show_time_with_error(**time)}" if time["value"] else ""
            print(f"  {name}: {Estimate.from_json(rate)}{stay}")


def print_wiring(wiring: Mapping[str, Any]) -> None:
    from jumpstats.support.units import show_time_with_error, show_with_error

    alike = "".join(f" '{name}' fits as well." for name in wiring["equally_likely"])
    print(f"Those rates depend on how the states are wired.{alike}")
    print("Every wiring that fits gives these dwell times:")
    for each in wiring["dwell_components"]:
        share = f", a share of {show_with_error(**each['share'])}" * (each["share"]["error"] > 1e-9)
        print(f"  level {each['outcome']}: {show_time_with_error(**each['time'])}{share}")


def print_corrected(summary: Mapping[str, Any]) -> None:
    from jumpstats.report.lead import not_available
    from jumpstats.support.units import show_time, show_with_error

    lines = {"current (1/s)": summary["current"], "Fano factor": summary["fano"]}
    lines |= {f"occupation of {a}": share for a, share in summary["occupation"].items()}
    if found := summary.get("fluctuation"):
        lines[f"slope of ln P(N)/P(−N) at t = {show_time(found['t'])}"] = found["slope"]
    correction = summary["correction"]
    if lines := {name: each for name, each in lines.items() if each["value"] is not None}:
        print("Counting statistics:")
    for name, each in lines.items():
        print(f"  {name}: {show_with_error(each['value'], each['error'] or 0)}")
    if correction["assumes"]:
        print(f"Correction: {correction['method']}. {correction['assumes']}")
    for reason in correction["left_out"]:
        print(not_available(reason))


def print_shots(summary: Mapping[str, Any]) -> None:
    from jumpstats.support.units import show_with_error

    if shots := summary.get("shots"):
        steady = "in" if shots["stationary"] else "away from"
        print(f"{shots['number']:,} shots, which begin {steady} the stationary state:")
        for outcome, share in shots["start"].items():
            print(f"  start in {outcome}: {show_with_error(share['value'], share['error'])}")


def print_drive(summary: Mapping[str, Any]) -> None:
    if not (drive := summary.get("drive")):
        return
    print(f"Drive at {_shown(drive['frequency'])} Hz; shape of the rates: {drive['shape']}")
    for name, key in (("counts per period", "per_period"), ("leak into the sensor", "leak")):
        if drive[key]["value"] is not None:
            print(f"  {name}: {_shown(drive[key])}")


def print_thermodynamics(summary: Mapping[str, Any]) -> None:
    if not (balance := summary.get("balance")) or "traps" in summary:
        return
    print(f"Detailed balance: {balance['result']}. {balance['reason']}")
    for cycle in summary["cycles"]:
        way = " -> ".join(map(str, [*cycle["outcomes"], cycle["outcomes"][0]]))
        print(f"  {way}: {_shown(cycle['current'])} /s; affinity (k): {_shown(cycle['affinity'])}")
    if summary["cycles"]:
        print(f"  entropy production (k/s): {_shown(summary['entropy_production'])}")
        print(f"  by the uncertainty relation: {_shown(summary['uncertainty_bound'])}")


def _shown(number: Mapping[str, Any]) -> str:
    from jumpstats.support.units import show_with_error

    if number["value"] is None:
        return f"none, as {number['reason']}"
    return "at least " * bool(number.get("bound")) + show_with_error(
        number["value"], number["error"]
    )
