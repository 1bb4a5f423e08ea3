"""Time and peak memory at the usual size and at ten times it."""

from collections.abc import Iterator
from pathlib import Path

from .process import Timing, median_seconds, run_with_memory
from .project import Project
from .tables import Growth, Row
from .tools import PIPELINES, Tools
from .workflow import OUR_STEP, STAGES, write_chain

LINEAR = (10, 10)
# Dense matrices of the model's order are multiplied and stored.
CUBIC_IN_SQUARE_SPACE = (1000, 100)


def scaling(tools: Tools, folder: Path) -> Iterator[Row]:
    project = Project.named(tools, folder / "rows", "bootstrap", "rows")
    usual, tenfold = (cold(project, "sample_irf", f"--set=sample.periods={n}") for n in (171, 1710))
    yield Growth("rows: a bootstrap on 171 → 1,710", usual, tenfold, LINEAR)

    project = Project.named(tools, folder / "replications", "arma")
    usual, tenfold = (cold(project, f"--set=study.replications={n}") for n in (2_000, 20_000))
    yield Growth("replications: an ARMA study of 2,000 → 20,000", usual, tenfold, LINEAR)

    few, many = (chain(tools, folder / f"chain_{n}", n) for n in (STAGES, 10 * STAGES))
    yield Growth(f"stages: a first run of {STAGES} → {10 * STAGES}", few[0], many[0], LINEAR)
    yield Growth("stages: nothing to do", few[1], many[1], LINEAR)

    few, many = (regions(tools, folder, n) for n in (12, 120))
    yield Growth("model variables: `irf` on 48 → 480", few[0], many[0], CUBIC_IN_SQUARE_SPACE)
    yield Growth("model variables: one solve", few[1], many[1], CUBIC_IN_SQUARE_SPACE)


def cold(project: Project, *arguments: str) -> tuple[float, float]:
    project.forget()
    done, memory = run_with_memory(project.command(*arguments), project.folder)
    return done.seconds, memory


def chain(tools: Tools, folder: Path, count: int) -> list[tuple[float, float]]:
    """A first run, and one with nothing to do."""
    write_chain(folder, "pipeline.toml", OUR_STEP, count)
    command = (tools.irfmatch, "make")
    first, memory = run_with_memory(command, folder)
    again = median_seconds(command, folder, 21), run_with_memory(command, folder)[1]
    return [(first.seconds, memory), again]


def regions(tools: Tools, folder: Path, count: int) -> list[tuple[float, float]]:
    """The whole `irf` process, and the solve alone."""
    model = folder / f"regions_{count}.mod"
    model.write_text(f"@#define regions = {count}\n" + (PIPELINES / "regions.mod").read_text())
    command = (tools.irfmatch, "irf", model)
    whole = median_seconds(command, folder, 3), run_with_memory(command, folder)[1]
    timed, memory = run_with_memory([tools.timings, "solve", model], folder)
    return [whole, (Timing.parse(timed.output).seconds, memory)]
