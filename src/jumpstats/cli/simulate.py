"""jumpstats simulate"""

import sys
from pathlib import Path
from typing import Annotated

from jumpstats.cli.shared import Force, ModelFile, Set, option, values_of
from jumpstats.cli.terminal import progress_bar
from jumpstats.support.errors import InputError, located


def simulate(
    file: ModelFile,
    duration: Annotated[str, option("--duration", "T", "The length of the record.")],
    out: Annotated[
        str, option("--out", "FILE", "HDF5, unless it ends in .npz, .npy, .csv or .txt.")
    ],
    seed: Annotated[int, option("--seed", "S", "The same seed gives the same record.")] = 0,
    assigned: Set = None,
    force: Force = False,
) -> None:
    """Draw dwells, states, photons or a trace from a model, as its detector implies.

    \b
    Example:
      jumpstats simulate dot.yaml --duration 10s --seed 1 --out dot.h5
    """
    from jumpstats.records import write
    from jumpstats.records.writer import is_replaceable
    from jumpstats.simulate import draw_record
    from jumpstats.support.units import show_time
    from jumpstats.theory.model import Model

    if Path(out).resolve() == Path(file).resolve():
        raise InputError(f"{file}: the record would replace this model. Choose another --out.")
    if not (force or is_replaceable(out)):
        raise InputError(
            f"{out}: is there already, and is no simulation of jumpstats. Choose another --out, or "
            "replace it with --force."
        )
    with progress_bar():
        with located(file):
            record = draw_record(Model.from_file(file).at(values_of(assigned)), duration, seed=seed)
        write(record, out)
    print(
        f"Wrote {show_time(record.duration)} of simulated {record.kind} to {out}.", file=sys.stderr
    )
