"""What is found out about a record, as types. Code asks for the type; people get the warning."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import ClassVar, TypeVar


class Severity(StrEnum):
    """How much a finding asks of the reader, from the most to the least."""

    SERIOUS = "serious"  # the numbers can't be relied on
    WARNING = "warning"  # there is something to check or to do
    NOTE = "note"  # it was dealt with, and is good to know
    DETAIL = "detail"  # it concerns only the cumulants, and is shown beside them

    @property
    def needs_action(self) -> bool:
        return self in (Severity.SERIOUS, Severity.WARNING)


@dataclass(frozen=True)
class Caution:
    """What was noticed. The `message` says all, and ends with any `advice`; `title` sums it up."""

    code: str
    message: str
    severity: Severity = field(default=Severity.WARNING, compare=False)
    title: str = field(default="", compare=False, repr=False)
    advice: str = field(default="", compare=False, repr=False)


class Finding(ABC):
    """It holds what was measured. Its `code` is released, and stands in docs/warnings.md.

    Its texts are for a reader who hasn't the manual at hand. Python's arguments go in backticks.
    """

    code: ClassVar[str]

    @property
    def severity(self) -> Severity:
        return Severity.WARNING

    @property
    @abstractmethod
    def title(self) -> str:
        """One short sentence, for the top of a report."""

    @property
    @abstractmethod
    def message(self) -> str:
        """What was seen, and what that does to the numbers."""

    @property
    def advice(self) -> str:
        """What to do about it."""
        return ""

    @property
    def warning(self) -> Caution:
        return self._with_code(self.code)

    def _with_code(self, code: str) -> Caution:
        whole = f"{self.message} {self.advice}".rstrip()
        return Caution(code, whole, self.severity, self.title, self.advice)


class InSomeRecords(Finding):
    """The `first` finding of one kind, which some of many records or traces have."""

    first: Finding

    @property
    def severity(self) -> Severity:
        """The other records are not affected."""
        own = self.first.severity
        return Severity.WARNING if own.needs_action else own

    @property
    def warning(self) -> Caution:
        return self._with_code(self.first.warning.code)


Kind = TypeVar("Kind", bound=Finding)


def first_of(kind: type[Kind], findings: Iterable[Finding]) -> Kind | None:
    return next((finding for finding in findings if isinstance(finding, kind)), None)


def warnings_of(findings: Iterable[Finding]) -> list[Caution]:
    return [finding.warning for finding in findings]
