"""What a check found, tested and could not test."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any


def spans(sizes: Iterable[int]) -> str:
    """
    >>> spans([2, 3, 4, 8])
    '2-4, 8'
    """
    runs = groupby(enumerate(sorted(sizes)), lambda entry: entry[1] - entry[0])
    ends = ([size for _, size in run] for _, run in runs)
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in ends)


@dataclass
class Findings:
    convention: str | None = None
    failures: list[dict[str, Any]] = field(default_factory=list)
    tested: list[str] = field(default_factory=list)
    untested: list[str] = field(default_factory=list)

    def fail(self, kind: str, reason: str, request: dict[str, Any] | None = None) -> None:
        """Only the first of each kind is kept; sizes are tried in rising order."""
        if all(failure["id"] != kind for failure in self.failures):
            self.failures.append({"id": kind, "reason": reason, "request": request})

    @property
    def passed(self) -> bool:
        return bool(self.tested) and not self.failures

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, **vars(self)}
