"""Compare the tables of a fresh study with the committed ones.

    python .ci/compare_results.py COMMITTED FRESH

Text must be equal. A number may differ by 1e-4 of itself, plus 1e-4 of its error if the row has
one. That allows for the rounding of other processors.
"""

import csv
import json
import math
import sys
from pathlib import Path

RELATIVE = 1e-4
ABSOLUTE = 1e-9
NOT_COMPARED = {"data", "logs", "analysis", "fit", "calibration", "trial", "public"}
NOT_COMPARED |= {"provenance.json"}


def tables(folder):
    files = (path.relative_to(folder) for path in Path(folder).rglob("*"))
    return {f for f in files if f.suffix in (".csv", ".json") and not NOT_COMPARED & set(f.parts)}


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [json.load(file)] if path.suffix == ".json" else list(csv.DictReader(file))


def agree(old, new, error):
    try:
        allowed = ABSOLUTE + RELATIVE * float(error or 0)
        return old == new or math.isclose(float(old), float(new), rel_tol=RELATIVE, abs_tol=allowed)
    except (TypeError, ValueError):
        return False


def differences(committed, fresh):
    if not tables(committed):
        yield f"{committed} holds no table"
    for name in sorted(tables(committed) ^ tables(fresh)):
        yield f"{name}: in only one of the two"
    for name in sorted(tables(committed) & tables(fresh)):
        before, after = rows(committed / name), rows(fresh / name)
        if [list(row) for row in before] != [list(row) for row in after]:
            yield f"{name}: other rows or columns"
            continue
        for line, (old, new) in enumerate(zip(before, after, strict=True), 2):
            for column in old:
                if not agree(old[column], new[column], old.get("error")):
                    yield f"{name}: line {line}: {column} was {old[column]}, is {new[column]}"


if __name__ == "__main__":
    found = list(differences(*map(Path, sys.argv[1:])))
    print(*found[:40], f"{len(found)} differences in {len(tables(sys.argv[1]))} tables.", sep="\n")
    sys.exit(bool(found))
