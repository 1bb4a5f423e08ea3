"""Running a program and measuring it."""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

Command = Sequence[str | Path]


class BenchmarkError(Exception):
    """A program failed or is missing, or two answers differ."""


@dataclass(frozen=True)
class Run:
    """A finished process. `seconds` is its user and system time, with its children's."""

    seconds: float
    wall: float
    output: str


@dataclass(frozen=True)
class Timing:
    """What a program that times itself reports."""

    seconds: float
    values: list[float]

    @staticmethod
    def parse(text: str) -> "Timing":
        return Timing(**json.loads(text))


def run(command: Command, folder: Path) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        try:
            child = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=log
            )
        except OSError as cause:
            raise BenchmarkError(f"cannot run {command[0]}: {cause}") from cause
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        log.seek(0)
        printed = output.read().decode(errors="replace")
        if child.returncode != 0:
            last_words = (printed + log.read().decode(errors="replace"))[-1500:]
            raise BenchmarkError(f"{' '.join(map(str, command))} failed:\n{last_words}")
        return Run(usage.ru_utime + usage.ru_stime, wall, printed)


def median_seconds(command: Command, folder: Path, repeats: int) -> float:
    return median(run(command, folder).seconds for _ in range(repeats))


def run_with_memory(command: Command, folder: Path) -> tuple[Run, float]:
    """Also gives peak resident bytes. A direct child would inherit Python's own peak."""
    with tempfile.NamedTemporaryFile("r") as kilobytes:
        done = run(["time", "--format=%M", f"--output={kilobytes.name}", *command], folder)
        return done, 1024 * float(kilobytes.read())


@contextmanager
def on_cores(cores: Sequence[int]) -> Iterator[None]:
    """Confines the programs started inside to these cores."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, cores)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)
