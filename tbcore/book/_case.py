"""`tbcore country`: one country's pages, and the book that opens on its brief."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from tbcore.book.chapters import CASE, CASE_WORD, _case_chapters
from tbcore.book.schedule import Page
from tbcore.errors import InputError
from tbcore.studies.base import Study


def open_case(name: str, data: Path | None, given: Mapping[str, object]) -> Study:
    """The study of one country, on whatever `data` holds for it. What is `given` wins."""
    from tbcore.studies.lmic import Lmic, _case

    # Before the files are read, which takes a while.
    if strangers := given.keys() - Lmic.declaration.model_fields.keys():
        Lmic.declaration.checked({each: given[each] for each in strangers})
    if data and not data.exists():
        raise InputError(f"--data: there is no file or folder {data}.")
    code = _case.one_country(name)
    values = _case.case_values(code, ({"downloads": str(data)} if data else {}) | dict(given))
    try:
        study = Lmic(**values)
        study._check_costable(code)
    except InputError as error:
        if " lacks, for " not in str(error):
            raise
        advice = "A file can also go in the folder given as --data, and a value after -p."
        raise InputError(f"{error}\n{advice}") from None
    return study


def case_pages(study: Study) -> list[Page]:
    """The brief, and the pages behind it."""
    if len(study.places) != 1:
        raise InputError("A country's case is for one country, so countries must name one.")
    return [Page(chapter, study) for chapter in _case_chapters(*study.places.values())]


@contextmanager
def opening_on_brief(notebooks: Path, source: Path) -> Iterator[None]:
    """Put any case first in the contents in `source`, and write its Word copy while it renders."""
    pages = sorted(notebooks.glob(f"*/{CASE}*.ipynb"))
    if not pages:
        yield
        return
    from tbcore.book.word import _write

    brief, *behind = (f"notebooks/{path.parent.name}/{path.stem}" for path in pages)
    usual = _read(source / "_toc.yml")
    parts = [{"caption": "Behind the brief", "chapters": [{"file": page} for page in behind]}]
    # Chapters that were run into the same folder bring the rest of the book, to which they link.
    if len(pages) < len(list(notebooks.glob("*/*.ipynb"))):
        parts += [{"caption": "The book", "chapters": [{"file": usual["root"]}]}, *usual["parts"]]
    _update(source / "_toc.yml", root=brief, parts=parts)
    _update(source / "_config.yml", title=title(pages))
    with ThreadPoolExecutor(1) as thread:
        written = thread.submit(_write, pages, "", draft := source.with_name(CASE_WORD))
        yield
        written.result()
    draft.replace(source / "_build" / "html" / CASE_WORD)


def title(pages: Sequence[Path]) -> str:
    """The heading of the brief, which is the first of a case's executed notebooks."""
    cells = json.loads(pages[0].read_bytes())["cells"]
    prose = "\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "markdown")
    return re.findall(r"(?m)^# (.+)", prose)[0]


def _read(path: Path) -> dict[str, Any]:
    return yaml.safe_load(path.read_text("utf-8"))


def _update(path: Path, **values: object) -> None:
    path.write_text(yaml.safe_dump(_read(path) | values), "utf-8")
