"""What is found out about a record, as types. Code asks for the type; people get the warning."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, TypeVar


@dataclass(frozen=True)
class Caution:
    """A reason to distrust a result, with what to do about it."""

    code: str
    message: str


class Finding(ABC):
    """It holds what was measured. Its `code` is released, and stands in docs/analyze.md."""

    code: ClassVar[str]

    @property
    @abstractmethod
    def message(self) -> str:
        """What was seen and what to do about it, with Python's arguments in backticks."""

    @property
    def warning(self) -> Caution:
        return Caution(self.code, self.message)


Kind = TypeVar("Kind", bound=Finding)


def first_of(kind: type[Kind], findings: Iterable[Finding]) -> Kind | None:
    return next((finding for finding in findings if isinstance(finding, kind)), None)


def warnings_of(findings: Iterable[Finding]) -> list[Caution]:
    return [finding.warning for finding in findings]
