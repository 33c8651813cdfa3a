"""From chapters and parameters to a finished output folder."""

import json
import shutil
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from itertools import count
from pathlib import Path

import nbformat
from rich.progress import Progress

from tbcore._notes import Note
from tbcore.book import _case, _caveats, _jupyter_book
from tbcore.book._explorer import links, plan, site
from tbcore.book._progress import announce, display
from tbcore.book.chapters import SWEEP, Chapter, Sweep, _CasePage, chapters, workshops
from tbcore.book.comparison import beside_default
from tbcore.book.output import PARTS, _publish, read_marker, replacing
from tbcore.book.record import book_key, contents_key, write_record
from tbcore.book.rendering import _render, prepare
from tbcore.book.results import _write_results, collect
from tbcore.book.schedule import Job as Job
from tbcore.book.schedule import Page, _Early, _execute_all
from tbcore.parameters import Parameters
from tbcore.report.headlines import in_book_order
from tbcore.studies import study_class, study_keys
from tbcore.studies.base import Study


def build(selected: Sequence[Chapter], studies: Mapping[str, Study], out: Path) -> list[str]:
    """Execute chapters into `out`. Returns the other chapters, which it kept from earlier runs."""
    return build_pages([Page(chapter, studies[chapter.study]) for chapter in selected], out)


def workshop_pages(size: str) -> list[Page]:
    """The workshops, which never run at more than `quick` size."""
    parameters = Parameters.checked({"size": "smoke" if size == "smoke" else "quick"})
    found = [(chapter, chapter.read().metadata["tbcore"]["study"]) for chapter in workshops()]
    studies = {key: study_class(key)(size=parameters.size) for _, key in found}
    return [Page(chapter, studies[key], parameters) for chapter, key in found]


def build_pages(
    pages: Sequence[Page], out: Path, *, compare: bool = True, scheduler: str | None = None
) -> list[str]:
    """As `build`. With `compare`, a page whose inputs have changed also shows the default results.

    `scheduler` is the address of a Dask cluster for the model stages.
    """
    # Before any stage runs, these are the notes on the inputs alone.
    known = [list(page.study._notes.values()) for page in pages]
    pages, defaults = _with_defaults(pages, compare)
    with replacing(out) as staging, display() as progress, ExitStack() as stack:
        notebooks, wanted = staging / "notebooks", [*pages, *defaults.values()]
        explorers = plan.plans(pages, out)
        exports = {each.study: each.steps() for each in explorers}
        jupyter_book = cache(partial(stack.enter_context, _jupyter_book.loaded(staging / "source")))
        early = None if defaults else _first_study(pages, out, staging / "first", progress)
        with ThreadPoolExecutor(1) as thread:
            preparing = cache(partial(thread.submit, prepare, staging / "source"))
            executed = _execute_all(
                wanted, staging / "running", progress, scheduler, exports, early,
                meanwhile=lambda: (jupyter_book(), preparing()),
            )  # fmt: skip
            preparing().result()
        usual = dict(zip(defaults, executed[len(pages) :], strict=True))
        for page, content, notes in zip(pages, executed, known, strict=False):
            name = page.chapter.name
            _store(notebooks / f"{name}.ipynb", content, usual.get(name), notes)
        kept = _keep_others(out / "notebooks", notebooks)

        key = site.key(book_key(notebooks), explorers, out)
        if read_marker(out).get("key") != [key, contents_key(out)]:
            task = progress.add_task("Rendering the book", total=1)
            site.write(explorers, out, staging / "source" / links.STAGED)
            _finish(staging, out, key, jupyter_book())
            progress.advance(task)
    return kept


def _finish(folder: Path, out: Path, key: str, jupyter_book: _jupyter_book.Render) -> None:
    """Add the pages, the results and the record to the notebooks in `folder`."""
    notebooks = folder / "notebooks"
    found = collect(notebooks)
    with ThreadPoolExecutor(1) as thread:
        written = thread.submit(_write_results, notebooks, folder / "results", found)
        _render(notebooks, folder / "source", folder / "html", jupyter_book, found)
        written.result()
    _spare_own_notes(out / "results", folder / "results")
    write_record(folder, key)


def _first_study(
    pages: Sequence[Page], out: Path, folder: Path, progress: Progress
) -> _Early | None:
    """In a new folder, the book's first study is published alone while the others run."""
    studies = {page.study.key: page.study for page in pages if not page.own_parameters}
    if len(studies) < 2 or any((out / part).exists() for part in PARTS):
        return None
    study = studies[in_book_order(list(studies))[0]]

    def publish(executed: list[tuple[Page, bytes]]) -> None:
        with _jupyter_book.loaded(folder / "source") as jupyter_book:
            prepare(folder / "source")
            for page, content in executed:
                if not page.own_parameters:
                    _store(folder / "notebooks" / f"{page.chapter.name}.ipynb", content, None, [])
            _finish(folder, out, book_key(folder / "notebooks"), jupyter_book)
        _publish(folder, out)
        front = out / "html" / "index.html"
        announce(progress, f"“{study.title}” can be read while the rest runs: {front}")

    return _Early(study, publish)


def _with_defaults(pages: Sequence[Page], compare: bool) -> tuple[list[Page], dict[str, Page]]:
    """The pages, and by name the default run of each that has changed.

    Equal studies become one, so that their stages run once.
    """
    known: dict[Parameters, Study] = {}

    def once(study: Study) -> Study:
        return known.setdefault(study.parameters, study)

    pages = [Page(page.chapter, once(page.study), page.own_parameters) for page in pages]
    changed = [study for study in known.values() if compare and study.parameters.changes()]
    usual = {study: once(default) for study in changed if (default := study.default())}
    return pages, {
        page.chapter.name: Page(page.chapter, usual[page.study])
        for page in pages
        if usual.get(page.study, page.study) is not page.study
        and not isinstance(page.chapter, Sweep | _CasePage)
    }


def _store(path: Path, content: bytes, default: bytes | None, notes: list[Note]) -> None:
    notebook = json.loads(content)
    if _caveats.settle(notebook, notes) | _case.trimmed(notebook):
        content = json.dumps(notebook, indent=1, ensure_ascii=False).encode()
    if default:
        both = (nbformat.reads(text.decode(), 4) for text in (content, default))
        content = nbformat.writes(beside_default(*both)).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def _spare_own_notes(earlier: Path, results: Path) -> None:
    """A user may have put a `notes.csv` of their own among results that had none."""
    old, new = earlier / "notes.csv", results / "notes.csv"
    if old.is_file() and b"study,setting,kind,message" not in old.read_bytes()[:40]:
        names = (f"notes (yours{f' {n}' if n > 1 else ''}).csv" for n in count(1))
        shutil.copy(old, new.with_name(next(n for n in names if not (earlier / n).exists())))


def _keep_others(earlier: Path, notebooks: Path) -> list[str]:
    kept = []
    sweeps = [f"{key}/{SWEEP}" for key in study_keys()]
    case = [f"{path.parent.name}/{path.stem}" for path in _case.executed(earlier)]
    for name in [*(chapter.name for chapter in [*chapters(), *workshops()]), *sweeps, *case]:
        old, new = (folder / f"{name}.ipynb" for folder in (earlier, notebooks))
        if old.exists() and not new.exists():
            new.parent.mkdir(exist_ok=True)
            shutil.copy(old, new)
            kept.append(name)
    return kept
