"""A chain of steps that is up to date, against Snakemake and GNU make."""

import json
from collections.abc import Iterator
from pathlib import Path

from .checks import require
from .process import Command, median_seconds, run
from .tables import Race, Row
from .tools import Tools

STAGES = 60
SOURCE = "date,x\n2000Q1,1\n"

# Each step copies the file before it. Every tool gets the steps written out, as real ones are.
OUR_STEP = """[stage.step_{new}]
kind = "command"
run = ["cp", "{old}.csv", "{new}.csv"]
inputs = ["{old}.csv"]
outputs = ["{new}.csv"]
"""
MAKE_STEP = "{new}.csv: {old}.csv\n\tcp $< $@\n"
SNAKEMAKE_STEP = """rule step_{new}:
    input: "{old}.csv"
    output: "{new}.csv"
    shell: "cp {{input}} {{output}}"
"""


def write_chain(folder: Path, file: str, step: str, count: int) -> Path:
    folder.mkdir()
    (folder / "0.csv").write_text(SOURCE)
    steps = [step.format(old=number, new=number + 1) for number in range(count)]
    (folder / file).write_text("\n".join(steps))
    return folder


def idle_seconds(command: Command, folder: Path, repeats: int) -> float:
    """Makes the chain once, then times further runs, which must leave it alone."""
    run(command, folder)
    last = folder / f"{STAGES}.csv"
    require(last.read_text() == SOURCE, f"{command[0]} made another file")
    made = last.stat().st_mtime_ns
    seconds = median_seconds(command, folder, repeats)
    require(last.stat().st_mtime_ns == made, f"{command[0]} ran a step again")
    return seconds


def idle(tools: Tools, folder: Path) -> Iterator[Row]:
    work, goal = f"nothing to do, {STAGES} stages", f"{STAGES}.csv"
    home = write_chain(folder / "ours", "pipeline.toml", OUR_STEP, STAGES)
    ours = idle_seconds([tools.irfmatch, "make"], home, 200)
    summary = json.loads(run([tools.irfmatch, "make", "--json"], home).output)
    require(len(summary["cached"]) == STAGES, "not every stage was cached")

    home = write_chain(folder / "make", "Makefile", MAKE_STEP, STAGES)
    yield Race(work, ours, "GNU make", idle_seconds(["make", goal], home, 200), 1 / 5)
    bare = idle_seconds(["make", "--no-builtin-rules", goal], home, 200)
    yield Race("the same", ours, "GNU make without its built-in rules", bare, 1 / 5)

    home = write_chain(folder / "snakemake", "Snakefile", SNAKEMAKE_STEP, STAGES)
    snakemake: Command = [tools.python_peers / "snakemake", goal, "--cores=1", "--quiet=all"]
    # Python keeps its bytecode whatever the environment says, in the scratch folder.
    caches = [f"{name}={folder / 'cache'}" for name in ("XDG_CACHE_HOME", "PYTHONPYCACHEPREFIX")]
    command: Command = ["env", "--unset=PYTHONDONTWRITEBYTECODE", *caches, *snakemake]
    yield Race("the same", ours, "Snakemake", idle_seconds(command, home, 3))
