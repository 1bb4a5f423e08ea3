"""Results, and their Markdown tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}" if value > 0 else "0"


def duration(seconds: float) -> str:
    for unit, size, least in (("min", 60, 120), ("s", 1, 1), ("ms", 1e-3, 1e-3)):
        if seconds >= least:
            return f"{figure(seconds / size)} {unit}"
    return f"{figure(seconds * 1e6)} µs"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"


@dataclass(frozen=True)
class Race:
    """The same work done by both sides. `target` is the least ratio of their time to ours."""

    HEADER: ClassVar = ("work", "irfmatch", "peer", "peer's time", "peer / irfmatch", "target")
    work: str
    ours: float
    peer: str
    theirs: float
    target: float | None = None

    def cells(self) -> list[str]:
        ratio, target = self.theirs / self.ours, ""
        if self.target:
            target = f"{self.target:g}, {'met' if ratio >= self.target else '**missed**'}"
        times = [duration(self.ours), self.peer, duration(self.theirs)]
        return [self.work, *times, figure(ratio), target]


@dataclass(frozen=True)
class Cost:
    """Work that has no peer."""

    HEADER: ClassVar = ("work", "time", "peak memory", "aim")
    work: str
    seconds: float
    memory: float
    aim: str

    def cells(self) -> list[str]:
        return [self.work, duration(self.seconds), megabytes(self.memory), self.aim]


@dataclass(frozen=True)
class Growth:
    """Seconds and peak bytes at the usual size and at ten times it, and the growth required."""

    HEADER: ClassVar = ("tenfold", "time", "growth", "required", "memory", "growth", "required")
    work: str
    usual: tuple[float, float]
    tenfold: tuple[float, float]
    required: tuple[int, int]

    def cells(self) -> list[str]:
        cells = [self.work]
        measures = zip((duration, megabytes), self.usual, self.tenfold, self.required, strict=True)
        for show, before, after, required in measures:
            cells += [f"{show(before)} → {show(after)}", figure(after / before), f"{required:,}"]
        return cells


Row = Race | Cost | Growth


def markdown(rows: Sequence[Row]) -> str:
    """One table for each kind of row."""
    tables = []
    for kind in (Race, Cost, Growth):
        body = [row.cells() for row in rows if isinstance(row, kind)]
        if body:
            lines = [list(kind.HEADER), ["---"] * len(kind.HEADER), *body]
            tables.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    return "\n\n".join(tables)
