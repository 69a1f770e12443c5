"""From bytes to text."""

import re
from pathlib import Path

from jumpstats.records.read_errors import reading
from jumpstats.support.errors import InputError
from jumpstats.support.files import PathLike

# A few µ and ° among numbers are too little to tell Western code pages from any other.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252", "latin_1"]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
PADDING = "\0\x1a"  # a crash leaves zero bytes at the end of a text file, and DOS a Ctrl-Z
_LARGEST = 64 << 20


def encoding_of(content: bytes) -> str | None:
    """None if it is not text."""
    from charset_normalizer import from_bytes

    # Tables are so rich in punctuation that they pass for noise, even as valid UTF-8.
    found = from_bytes(content, threshold=99, cp_isolation=_ENCODINGS, preemptive_behaviour=False)
    ranked = sorted(found, key=lambda match: match.encoding != "utf_8")
    texts = (match for match in ranked[:2] if not _CONTROL.search(str(match).rstrip(PADDING)))
    return next((match.encoding for match in texts), None)


def decode(path: PathLike) -> str:
    """The text of a small file, with "\\n" for every line ending."""
    with reading(path):
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST + 1)
        if len(content) > _LARGEST:
            raise InputError(f"is larger than {_LARGEST >> 20} MB. Is it the right file?")
        if (encoding := encoding_of(content)) is None:
            raise InputError("is not a text file. Save it as plain text in UTF-8.")
        text = content.decode(encoding).lstrip("\ufeff").rstrip(PADDING)
        return text.replace("\r\n", "\n").replace("\r", "\n")
