"""jumpstats model"""

from typing import Annotated

from jumpstats.cli.shared import ModelFile, Set, Text, option, values_of


def model(
    file: ModelFile,
    times: Annotated[Text, option("--times", "T1,T2…", "Window lengths.")] = None,
    order: Annotated[int, option("--order", "M", "The highest order, up to 12.")] = 4,
    duration: Annotated[
        Text, option("--duration", "T", "Add the errors of a record this long.")
    ] = None,
    assigned: Set = None,
) -> None:
    """Print the cumulants that a model's detector would report, as CSV.

    Without --times, print as JSON the current and the Fano factor in long windows, and the
    system's cycles and entropy production.

    \b
    Example:
      jumpstats model dot.yaml --times 3ms,21ms --order 4 --duration 369s
      jumpstats model turnstile.yaml
    """
    from jumpstats.support.errors import InputError, located
    from jumpstats.support.files import csv_text, json_text
    from jumpstats.theory.model import Model

    if duration and not times:
        raise InputError("--duration gives the errors of cumulants. Add --times.")
    with located(file):
        found = Model.from_file(file).at(values_of(assigned))
        if times is None:
            from jumpstats.theory.long_times import long_time_summary  # it imports SciPy

            print(json_text(long_time_summary(found), escaped=True), end="")
        else:
            print(csv_text(found.cumulants(times, order, duration=duration).rows()), end="")
