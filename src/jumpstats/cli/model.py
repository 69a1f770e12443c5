"""jumpstats model"""

from typing import Annotated

from jumpstats.cli.shared import ModelFile, Set, Text, option, values_of


def model(
    file: ModelFile,
    times: Annotated[str, option("--times", "T1,T2…", "Window lengths.")],
    order: Annotated[int, option("--order", "M", "The highest order, up to 12.")] = 4,
    duration: Annotated[
        Text, option("--duration", "T", "Add the errors of a record this long.")
    ] = None,
    assigned: Set = None,
) -> None:
    """Print the cumulants that a model's detector would report, as CSV.

    \b
    Example:
      jumpstats model dot.yaml --times 3ms,21ms --order 4 --duration 369s
    """
    from jumpstats.support.errors import located
    from jumpstats.support.files import csv_text
    from jumpstats.theory.model import Model

    with located(file):
        table = (
            Model.from_file(file).at(values_of(assigned)).cumulants(times, order, duration=duration)
        )
    print(csv_text(table.rows()), end="")
