"""Checks that two programs gave the same answer."""

from collections.abc import Sequence

from .process import BenchmarkError


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise BenchmarkError(complaint)


def require_close(
    what: str, ours: Sequence[float], theirs: Sequence[float], limits: float | Sequence[float]
) -> None:
    """`limits` is the largest gap allowed, for all values or for each."""
    require(len(ours) == len(theirs) > 0, f"{what}: {len(ours)} values against {len(theirs)}")
    each = limits if isinstance(limits, Sequence) else [limits] * len(ours)
    for index, (our, their, limit) in enumerate(zip(ours, theirs, each, strict=True)):
        require(abs(our - their) <= limit, f"{what} differ at {index}: {our} against {their}")
