"""An irfmatch project in a scratch folder."""

import csv
import shutil
from pathlib import Path

from .process import Command, Run, run
from .tools import PIPELINES, ROOT, Tools


class Project:
    """A pipeline beside copies of the bundled data and papers."""

    def __init__(self, tools: Tools, folder: Path, pipeline: str) -> None:
        self.program = tools.irfmatch
        self.folder = folder
        for name in ("data", "papers"):
            shutil.copytree(ROOT / name, folder / name)
        (folder / "pipeline.toml").write_text(pipeline)

    @staticmethod
    def named(tools: Tools, folder: Path, *names: str) -> "Project":
        """From files of benches/pipelines, one after another."""
        texts = [(PIPELINES / f"{name}.toml").read_text() for name in names]
        return Project(tools, folder, "\n".join(texts))

    def command(self, *arguments: str) -> Command:
        return [self.program, "--quiet", "make", *arguments]

    def make(self, *arguments: str) -> Run:
        return run(self.command(*arguments), self.folder)

    def forget(self) -> None:
        """Drops every result, so that the next run is cold."""
        for name in (".irfmatch", "outputs"):
            shutil.rmtree(self.folder / name, ignore_errors=True)

    def output(self, path: str) -> Path:
        return self.folder / "outputs" / path

    def column(self, path: str, name: str) -> list[float]:
        with self.output(path).open() as file:
            return [float(row[name]) for row in csv.DictReader(file)]
