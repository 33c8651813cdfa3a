"""Assemble the prose pages and executed notebooks, and have Jupyter Book render them."""

import json
import posixpath
import re
import shutil
from importlib.metadata import version
from pathlib import Path

import nbformat
import vl_convert
from nbformat import NotebookNode

from tbcore import cache, paths
from tbcore.book import _assets, _case, _contents, _jupyter_book, overview
from tbcore.book._dollars import protected
from tbcore.book._explorer.links import STAGED, Links
from tbcore.book._explorer.plan import FOLDER
from tbcore.book._opening import opening_page
from tbcore.book.chapters import _CASE, WORKSHOPS
from tbcore.book.pages import to_page
from tbcore.book.reference import fragments
from tbcore.book.results import Collected, collect
from tbcore.studies import _entry, study_class, study_keys

_CHAPTER_LINK = re.compile(r"\[([^\]]+)\]\(([^)\s]+\.ipynb)(#[^)\s]*)?\)")
# Browsers refuse these with an error when the book is opened from disk.
_FONT_PRELOAD = re.compile(r'<link rel="preload" as="font"[^>]*>')
# What the pages never load: MathJax's other builds, and source maps.
_UNUSED = (
    "mathjax/mml-*.js", "mathjax/tex-mml-*.js", "mathjax/tex-svg*.js", "mathjax/tex-chtml-*.js",
    "mathjax/node-main.js", "**/*.map",
)  # fmt: skip


def prepare(source: Path) -> None:
    """Fill the scratch folder `source` with all that does not depend on the notebooks."""
    left_out = shutil.ignore_patterns("*.py")
    shutil.copytree(paths.book() / "book", source / "book", ignore=left_out)
    for key in filter(_entry, study_keys()):
        page = Path("book", "sources", f"{key}.md")
        if (study_class(key).folder / page).is_file() and not (source / page).exists():
            (source / page).parent.mkdir(exist_ok=True)
            shutil.copyfile(study_class(key).folder / page, source / page)
    for path in source.glob("book/**/*.md"):
        path.write_text(protected(path.read_text("utf-8"), r"\$"), "utf-8")
    shutil.move(source / "book" / "_static", source / "_static")
    shutil.copy(paths.book() / "_config.yml", source)
    entry = cache.folder() / "scripts" / f"vega-{version('vl-convert-python')}"
    if (bundle := cache.read_entry(entry)) is None:
        bundle = vl_convert.javascript_bundle().encode()  # type: ignore[call-arg]
        cache.write_entry(entry, bundle)
    # In a function of its own, since the bundle's top-level names clash with Sphinx's.
    (source / "_static" / "vega.js").write_bytes(b"(() => {%s\n})();" % bundle)
    _fill(source, fragments())
    # The first chart takes half a second, which is better spent while the notebooks run.
    vl_convert.vegalite_to_svg({"data": {"values": []}, "mark": "point"})


def render(notebooks: Path, source: Path, html: Path) -> None:
    """Render a prepared `source` with whichever chapters are in `notebooks`."""
    with _jupyter_book.loaded(source) as jupyter_book:
        _render(notebooks, source, html, jupyter_book, collect(notebooks))


def _render(
    notebooks: Path, source: Path, html: Path, jupyter_book: _jupyter_book.Render, found: Collected
) -> None:
    present = {_page(path): path for path in notebooks.glob("*/*.ipynb")}
    downloads = _write_pages(present, notebooks, source, found)
    _contents.write_contents(source)
    with _case.opening_on_brief(notebooks, source):
        jupyter_book()

    built = source / "_build" / "html"
    for path in built.rglob("*.html"):
        text = _FONT_PRELOAD.sub("", path.read_text("utf-8"))
        path.write_text(_assets.moved_out(text, path, built), "utf-8")
    for page, download in downloads.items():
        (built / "_sources" / page).write_text(download, "utf-8")
    for path in [path for pattern in _UNUSED for path in (built / "_static").glob(pattern)]:
        path.unlink()
    if (source / STAGED).exists():
        shutil.move(source / STAGED, built / FOLDER)
    shutil.move(built, html)


def _without_outputs(notebook: NotebookNode) -> str:
    """For a page's download button: the notebook that runs, and not its web form."""
    cleared: dict[str, object] = {"outputs": [], "execution_count": None}
    cells = [{**cell, **cleared} if cell.cell_type == "code" else cell for cell in notebook.cells]
    return json.dumps({**notebook, "cells": cells}, indent=1, ensure_ascii=False)


def _page(notebook: Path) -> str:
    folder = "book" if notebook.parent.name == WORKSHOPS else "notebooks"
    return f"{folder}/{notebook.parent.name}/{notebook.name}"


def _fill(source: Path, generated: dict[str, str]) -> None:
    for path in source.glob("book/**/*.md"):
        text = path.read_text("utf-8")
        text = re.sub(r"<!-- generated: (\w+) -->", lambda m: generated.get(m[1], m[0]), text)
        path.write_text(text, "utf-8")


def _write_pages(
    present: dict[str, Path], notebooks: Path, source: Path, found: Collected
) -> dict[str, str]:
    """Write each page's source. Returns the notebook that each chapter offers for download."""
    roots = {paths.book(), *(study_class(key).folder for key in study_keys())}
    explorers = Links(source)

    def unlink_absent(text: str, page: str) -> str:
        def replace(link: re.Match[str]) -> str:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[2]))
            known = any((root / target).with_suffix(".py").exists() for root in roots)
            absent = known and target not in present
            return link[1] if absent else link[0]

        return explorers.resolved(_CHAPTER_LINK.sub(replace, text))

    for path in source.glob("book/**/*.md"):
        text = unlink_absent(path.read_text("utf-8"), path.relative_to(source).as_posix())
        path.write_text(overview.with_exhibits(text, notebooks), "utf-8")
    items, results = found
    downloads = {}
    _fill(source, overview._fragments(notebooks, items, results, explorers.records))
    for page, path in present.items():
        # Checking against the schema, which papermill has done, takes longer than all the rest.
        notebook = nbformat.v4.reads(path.read_text("utf-8"))
        downloads[page] = _without_outputs(notebook)
        notebook = to_page(notebook)
        if not path.stem.startswith(_CASE):  # the brief has a link of its own
            explorers.add_to(notebook, path.parent.name)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = unlink_absent(cell.source, page)
            for data in (output.get("data", {}) for output in cell.get("outputs", [])):
                if "text/markdown" in data:
                    data["text/markdown"] = unlink_absent(data["text/markdown"], page)
        (source / page).parent.mkdir(parents=True, exist_ok=True)
        (source / page).write_text(json.dumps(notebook), "utf-8")
    for key in _contents.unlisted():
        if any((folder := source / "notebooks" / key).glob("[0-9]*")):
            page = opening_page(key, notebooks, results.get(key), source)
            (folder / "index.md").write_text(page, "utf-8")
    return downloads
