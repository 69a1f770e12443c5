"""Saying of a result that it is out of date: in a file, and at the top of its page.

A result is a folder, or the files that share a stem, as fig2.pdf and fig2.csv do.
"""

import html
import re
from collections.abc import Mapping
from pathlib import Path

from jumpstats.support.files import whole_file, write_text

MARK = "OUT_OF_DATE.txt"
# It stays in view, and hides the page's advice to trust and to quote its numbers.
_BANNER = (
    '<div id="out-of-date"><style>#trust, #next { display: none; } #out-of-date { position: '
    "sticky; top: 0; z-index: 1002; max-height: 40vh; overflow: auto; }</style>"
    '<p class="box serious"><b>Out of date.</b> CAUSE</p></div>'
)
_TOP_OF_OUR_PAGE = re.compile(
    r'(· jumpstats</title>.*?<body>)(<div id="out-of-date">.*?</div>)?'.encode(), re.DOTALL
)


def mark_of(result: Path) -> Path:
    return result / MARK if result.is_dir() else result.with_suffix(f".{MARK}")


def mark(result: Path, cause: str) -> None:
    mark_all({result: cause})


def mark_all(causes: Mapping[Path, str]) -> None:
    """The small files come first, since a full disk may have no room for a page."""
    for result, cause in causes.items():
        write_text(mark_of(result), f"Out of date. {cause}\n")
    for result, cause in causes.items():
        _add_banner(result / "report.html" if result.is_dir() else result, cause)


def _add_banner(page: Path, cause: str) -> None:
    """It stays until a new page takes the place of this one."""
    if page.suffix == ".html" and page.is_file():
        banner = _BANNER.replace("CAUSE", html.escape(cause)).encode(errors="backslashreplace")
        content, ours = _TOP_OF_OUR_PAGE.subn(lambda top: top[1] + banner, page.read_bytes(), 1)
        if ours:
            with whole_file(page) as scratch:
                scratch.write_bytes(content)


def unmark(result: Path) -> None:
    mark_of(result).unlink(missing_ok=True)
