"""What commands show on the terminal, apart from their data."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from jumpstats import progress


@contextmanager
def progress_bar() -> Iterator[None]:
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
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


def print_warnings(warnings: Iterable[Mapping[str, str]]) -> None:
    for warning in warnings:
        print(f"Warning ({warning['code']}): {warning['message']}", file=sys.stderr)


def print_rates(rates: Mapping[str, Mapping[str, Any]]) -> None:
    from jumpstats.infer.estimate import Estimate

    for name, rate in rates.items():
        numbers: dict[str, Any] = {
            key: math.nan if value is None else value for key, value in rate.items()
        }
        print(f"  {name}: {Estimate(**numbers)}")
