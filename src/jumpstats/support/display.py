"""How results show themselves: one line at a prompt, and a table in a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

MOST_ROWS = 60  # as pandas shows; a longer table is cut
LONGEST_LINE = 400  # characters of a repr


class Displayed:
    """A result with a few `_facts`, and perhaps `_rows`. A dataclass must set `repr=False`."""

    def _facts(self) -> Mapping[str, object]:
        raise NotImplementedError

    def _rows(self) -> Sequence[Mapping[str, Any]]:
        return []

    def __repr__(self) -> str:
        facts = "; ".join(f"{name}: {_text(value)}" for name, value in self._facts().items())
        cut = facts if len(facts) <= LONGEST_LINE else f"{facts[:LONGEST_LINE]}…"
        return f"<{type(self).__name__} {cut}>"

    def _repr_html_(self) -> str:
        facts = (_cells("th", [k]) + _cells("td", [v]) for k, v in self._facts().items())
        tables = _table(list(facts), type(self).__name__)
        if rows := self._rows():
            lines = [_cells("th", list(rows[0]))]
            lines += [_cells("td", list(row.values())) for row in rows[:MOST_ROWS]]
            note = f"The first {MOST_ROWS} of {len(rows):,} rows" if len(rows) > MOST_ROWS else ""
            tables += _table(lines, note)
        # Without these classes, Jupyter would typeset a user's $ as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{tables}</div>'


def _text(value: object) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return ", ".join(f"[{_text(v)}]" if isinstance(v, list) else _text(v) for v in value)
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def _cells(tag: str, values: Sequence[object]) -> str:
    return "".join(f"<{tag}>{escape(_text(value))}</{tag}>" for value in values)


def _table(lines: list[str], caption: str) -> str:
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<table><caption>{caption}</caption>{body}</table>"
