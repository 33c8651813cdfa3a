"""`tbcore workshop`: a folder to teach from, with no network."""

import os
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from tbcore import _processor
from tbcore.book.build import build_pages, workshop_pages
from tbcore.book.chapters import Chapter
from tbcore.book.execution import KERNEL, execute
from tbcore.book.output import claim_empty
from tbcore.book.requests import chapter_pages
from tbcore.book.workers import local_pool
from tbcore.parameters import Parameters

CACHE, READ_ME = "cache", "Start here.md"
_START = """# Workshops

Open a numbered notebook, and run its cells in order with Shift+Enter.

The whole book, with the solutions, is `book/html/index.html`. Open it in a browser tab of its own.
`cache` holds finished model runs, and belongs beside the notebooks.
"""


def prepare_classroom(folder: Path, values: Mapping[str, object]) -> None:
    """Write the book, the workshops without solutions, and the cache that they need.

    Run again, it carries on, and leaves any notebook that is already there.
    """
    pages = chapter_pages(None, [], values)
    if not (folder / READ_ME).exists():
        claim_empty(folder)
        (folder / READ_ME).write_text(_START, "utf-8")
    build_pages(pages, folder / "book")
    lessons = [
        page
        for page in workshop_pages(str(values.get("size")))
        if not page.chapter.read().metadata["tbcore"].get("browser_only")
    ]
    with tempfile.TemporaryDirectory() as scratch, local_pool() as pool:
        jobs = [
            pool.submit(_warm, page.chapter, page.parameters, Path(scratch), folder / CACHE)
            for page in lessons
        ]
        for job in jobs:
            job.result()
    for page in lessons:
        if not (path := folder / f"{page.chapter.path.stem}.ipynb").exists():
            nbformat.write(for_students(page.chapter.read(), page.parameters.size), path)


def for_students(notebook: NotebookNode, size: str) -> NotebookNode:
    """A workshop with room for answers in place of solutions, and no notes for the instructor."""
    cells = []
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "parameters" in tags:
            # The students' laptops take the instructor's results, whatever their processors.
            settings = f"%env TBCORE_CACHE={CACHE}\n%env {_processor.ANY}=1"
            cell.source = f'{settings}\nsize = "{size}"\nseed = 1'
        if cell.cell_type == "markdown":  # a link to a chapter would lead nowhere
            cell.source = re.sub(r"\[([^\]]+)\]\([^)\s]+\.(ipynb|md)[^)\s]*\)", r"\1", cell.source)
        if "instructor" not in tags:
            cells.append(new_code_cell("# Your answer\n") if "solution" in tags else cell)
    notebook.cells, notebook.metadata = cells, {"kernelspec": KERNEL}
    return notebook


def _warm(chapter: Chapter, parameters: Parameters, scratch: Path, cache: Path) -> None:
    # In a worker, so that the setting ends with it.
    os.environ["TBCORE_CACHE"] = str(cache.absolute())
    execute(chapter, parameters, scratch)
