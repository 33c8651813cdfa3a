"""`tbcore country`: one country's pages, and the book that opens on its brief."""

import json
import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from tbcore.book import _caveats
from tbcore.book.chapters import _CASE, _case_chapters
from tbcore.book.schedule import Page
from tbcore.errors import InputError
from tbcore.studies.base import Study

WORD = "brief.docx"


def open_case(name: str, data: Path | None, given: Mapping[str, object]) -> Study:
    """The study of one country, on whatever `data` holds for it. What is `given` wins."""
    from tbcore.studies.lmic import Lmic, _case

    if data and not data.exists():
        raise InputError(f"--data: there is no file or folder {data}.")
    code = _case.one_country(name)
    values = _case.case_values(code, ({"downloads": str(data)} if data else {}) | dict(given))
    try:
        return Lmic(**values)
    except InputError as error:
        if " lacks, for " not in str(error):
            raise
        advice = "A file can also go in the folder given as --data, and a value after -p."
        raise InputError(f"{error}\n{advice}") from None


def pages(study: Study) -> list[Page]:
    """The brief, and the pages behind it."""
    if len(study.places) != 1:
        raise InputError("A country's case is for one country, so countries must name one.")
    return [Page(chapter, study) for chapter in _case_chapters(*study.places.values())]


def trimmed(notebook: dict[str, Any]) -> bool:
    """Drop the cells tagged `if-fitted` from a page whose country did not fit. Whether any were."""
    cells = notebook["cells"]
    if any(note.kind == "not_fitted" for note in _caveats.of_notebook(notebook)):
        notebook["cells"] = [x for x in cells if "if-fitted" not in x["metadata"].get("tags", [])]
    return len(notebook["cells"]) < len(cells)


def executed(notebooks: Path) -> list[Path]:
    """The pages of any case among some executed notebooks, the brief first."""
    return sorted(notebooks.glob(f"*/{_CASE}*.ipynb"))


@contextmanager
def opening_on_brief(notebooks: Path, source: Path) -> Iterator[None]:
    """Put any case first in the contents in `source`, and write its Word copy while it renders."""
    if not (found := executed(notebooks)):
        yield
        return
    from tbcore.book.word import _write

    brief, *behind = (f"notebooks/{path.parent.name}/{path.stem}" for path in found)
    usual = _read(source / "_toc.yml")
    parts = [{"caption": "Behind the brief", "chapters": [{"file": page} for page in behind]}]
    # Chapters that were run into the same folder bring the rest of the book, to which they link.
    if len(found) < len(list(notebooks.glob("*/*.ipynb"))):
        parts += [{"caption": "The book", "chapters": [{"file": usual["root"]}]}, *usual["parts"]]
    _update(source / "_toc.yml", root=brief, parts=parts)
    _update(source / "_config.yml", title=_title(found[0]))
    with ThreadPoolExecutor(1) as thread:
        written = thread.submit(_write, found, "", draft := source.with_name(WORD))
        yield
        written.result()
    draft.replace(source / "_build" / "html" / WORD)


def _title(brief: Path) -> str:
    cells = json.loads(brief.read_bytes())["cells"]
    prose = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    return re.findall(r"(?m)^# (.+)", prose)[0]


def _read(path: Path) -> dict[str, Any]:
    return yaml.safe_load(path.read_text("utf-8"))


def _update(path: Path, **values: object) -> None:
    path.write_text(yaml.safe_dump(_read(path) | values), "utf-8")
