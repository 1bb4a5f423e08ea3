"""A VAR's residual bootstrap, against statsmodels."""

from collections.abc import Iterator
from pathlib import Path

from .checks import require_close
from .process import Timing, run
from .project import Project
from .tables import Race, Row
from .tools import PEERS, Tools

DRAWS = 10_000


def bootstrap(tools: Tools, folder: Path) -> Iterator[Row]:
    project = Project.named(tools, folder, "bootstrap")
    ours = project.make(f"--set=irf.draws={DRAWS}").seconds / DRAWS
    peer = [tools.python_peers / "python", PEERS / "bootstrap.py"]
    theirs = Timing.parse(run([*peer, project.output("series/series.csv")], folder).output)

    values, errors = (project.column("irf/irf.csv", name) for name in ("value", "std_error"))
    require_close("the responses", values, theirs.values[: len(values)], 1e-7)
    # The two sides draw different samples.
    limits = [0.2 * error + 1e-12 for error in errors]
    require_close("the standard errors", errors, theirs.values[len(values) :], limits)
    work = "one bootstrap draw: 10 variables, 4 lags, 20 horizons"
    yield Race(work, ours, "statsmodels", theirs.seconds, 30)
