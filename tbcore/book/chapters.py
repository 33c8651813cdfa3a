"""The text notebooks under `notebooks/`, and how a command line names them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jupytext
from nbformat import NotebookNode

from tbcore import paths
from tbcore.book._dollars import protected
from tbcore.errors import unknown
from tbcore.report.outputs import DOLLAR
from tbcore.studies import _entry, study_class, study_keys

WORKSHOPS, SWEEP = "workshops", "99_sweep"
_CASE = "case_"
"""Begins the name of each page of a country's case."""


@dataclass(frozen=True)
class Chapter:
    """One section of one supplement: `notebooks/<study>/<nn>_<section>.py`."""

    path: Path

    @property
    def study(self) -> str:
        return self.path.parent.name

    @property
    def name(self) -> str:
        return f"{self.study}/{self.path.stem}"

    def read(self) -> NotebookNode:
        notebook = jupytext.read(self.path)
        for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
            cell.source = protected(cell.source, DOLLAR)
        return notebook

    @property
    def title(self) -> str:
        return _heading(self.read()) or self.path.stem

    @property
    def needs(self) -> list[str]:
        """The slow stages that the build runs first, with a progress bar."""
        return list(self.read().metadata.get("tbcore", {}).get("needs", []))

    @property
    def inputs(self) -> dict[str, Any]:
        """What the notebook takes besides its study's parameters."""
        return {}


@dataclass(frozen=True)
class Sweep(Chapter):
    """The page that compares several runs of a study. All studies share its notebook."""

    key: str
    runs: dict[str, dict[str, Any]]
    """Each run's label, and the parameters that it changes."""

    @property
    def study(self) -> str:
        return self.key

    @property
    def name(self) -> str:
        return f"{self.key}/{SWEEP}"

    @property
    def inputs(self) -> dict[str, Any]:
        return {"study_key": self.key, "runs": self.runs}


@dataclass(frozen=True)
class _CasePage(Chapter):
    """A page of `tbcore country`, whose prose has `{country}` for the country's name."""

    country: str

    def read(self) -> NotebookNode:
        notebook = super().read()
        for cell in (cell for cell in notebook.cells if cell.cell_type == "markdown"):
            cell.source = cell.source.replace("{country}", self.country)
        return notebook


def _case_chapters(country: str) -> list[Chapter]:
    return [_CasePage(path, country) for path in sorted(paths.NOTEBOOKS.glob(f"*/{_CASE}*.py"))]


def _heading(notebook: NotebookNode) -> str:
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return found[1] if (found := re.search(r"(?m)^# (.+)", prose)) else ""


def sweep(study: str, runs: dict[str, dict[str, Any]]) -> Sweep:
    """A study's sweep over `runs`."""
    return Sweep(paths.NOTEBOOKS / "sweep.py", study, runs)


def workshops() -> list[Chapter]:
    """The notebooks under `book/workshops/`."""
    return [Chapter(path) for path in sorted(paths.book().glob(f"book/{WORKSHOPS}/[0-9]*.py"))]


def chapters(selection: str | None = None) -> list[Chapter]:
    """All chapters, a study's, or one: `study/07_outcomes`, `study/7` or `study/outcomes`."""
    study, _, section = (selection or "").strip("/").partition("/")
    folders = [paths.book() / "notebooks"]
    if paths.book() == paths.SOURCE:
        keys = [key for key in study_keys() if key == study] or study_keys()
        folders = [
            paths.NOTEBOOKS,
            *(study_class(key).folder / "notebooks" for key in keys if _entry(key)),
        ]
    found = [Chapter(path) for path in sorted({p for f in folders for p in f.glob("*/[0-9]*.py")})]
    if selection is None:
        return found
    of_study = [chapter for chapter in found if chapter.study == study]
    if not of_study:
        raise unknown("study", study, {chapter.study for chapter in found})
    if not section:
        return of_study
    wanted = re.sub(r"\.(py|ipynb)$", "", section)
    for chapter in of_study:
        digits, _, words = chapter.path.stem.partition("_")
        if wanted in (chapter.path.stem, words, digits, str(int(digits))):
            return [chapter]
    raise unknown("section", section, [chapter.path.stem for chapter in of_study])
