"""The whole `irf` process against Dynare's, on each of many model files."""

import csv
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from .checks import require, require_close
from .process import BenchmarkError, median_seconds, run
from .tables import Race, Row
from .tools import ROOT, Tools, octave

PERIODS = 21
# Dynare adds 1e-14 to each shock's variance, and ends its search for a steady state early.
TOLERANCE = 1e-4
STOCH_SIMUL = re.compile(rb"(?m)(^|;)[ \t]*stoch_simul\b[^;]*;")
SOLVER_OPTIONS = re.compile(rb"\bloglinear\b|\bqz_\w+\s*=\s*[-+.\w]+")


def irf(tools: Tools, folder: Path) -> Iterator[Row]:
    bundled = [*ROOT.glob("papers/*/*.mod"), ROOT / "src" / "template" / "model.mod"]
    models = sorted(tools.models.resolve().glob("*.mod") if tools.models else bundled)
    times, faults = [], []
    for number, model in enumerate(models):
        scratch = folder / str(number)
        scratch.mkdir()
        try:
            theirs, expected = dynare(model, scratch)
        except BenchmarkError as cause:
            print(f"left out, as Dynare cannot run it: {model}: {cause}", file=sys.stderr)
            continue
        command = (tools.irfmatch, "irf", model, f"--horizon={PERIODS - 1}")
        try:
            compare(model.name, run(command, scratch).output, expected)
            times.append((median_seconds(command, scratch, 9), theirs))
        except BenchmarkError as cause:
            faults.append(str(cause))
    require(not faults, "\n".join(faults))
    require(bool(times), "there is no model that Dynare can run")
    ours, theirs = (median(side) for side in zip(*times, strict=True))
    counted = f"{len(times)} of {len(models)}" if len(times) < len(models) else str(len(times))
    yield Race(f"`irf`, whole process: median of {counted} models", ours, "Dynare", theirs, 100)
    ours, theirs = min(times, key=lambda pair: pair[1] / pair[0])
    yield Race("the model with the least gain", ours, "Dynare", theirs)


def dynare(model: Path, folder: Path) -> tuple[float, dict[str, list[float]]]:
    """Runs the file up to its first `stoch_simul`, which is cut down to first-order responses."""
    text = STOCH_SIMUL.sub(lambda it: it[1] + responses_only(it[0]), model.read_bytes())
    (folder / "timed.mod").write_bytes(text + responses_only(b""))
    seconds = run(octave("dynare timed.mod nolog nostrict"), folder).seconds
    return seconds, json.loads((folder / "result.json").read_text())


def responses_only(command: bytes) -> bytes:
    options = [b"order=1, irf=%d, nograph, nomoments, noprint" % PERIODS]
    options += SOLVER_OPTIONS.findall(command)
    return b"\nstoch_simul(%s);\nwrite_result(oo_.irfs); exit(0);\n" % b", ".join(options)


def compare(name: str, printed: str, expected: dict[str, list[float]]) -> None:
    """Within a share of the largest response to each shock."""
    ours: dict[str, list[float]] = defaultdict(list)
    theirs: dict[str, list[float]] = defaultdict(list)
    for shock, variable, horizon, value in list(csv.reader(printed.splitlines()))[1:]:
        if path := expected.get(f"{variable}_{shock}"):
            ours[shock].append(float(value))
            theirs[shock].append(path[int(horizon)])
    require(bool(ours), f"{name}: no response in common")
    for shock, values in ours.items():
        limit = TOLERANCE * max(map(abs, values)) + 1e-9
        require_close(f"{name}: the responses to {shock}", values, theirs[shock], limit)
