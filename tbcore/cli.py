"""The `tbcore` command."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.table import Table

from tbcore._terminal import spell_out_the_unprintable
from tbcore.errors import InputError, TbcoreError

if TYPE_CHECKING:
    from tbcore._notes import Note
    from tbcore.book.schedule import Page

# The commands import the library themselves, so that --help answers at once.
app = typer.Typer(
    help="Build the book, or re-execute its chapters with new parameters.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

Size = Annotated[str | None, typer.Option(help="smoke, quick (the default) or published.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Gets html/, results/ and notebooks/.")]
Only = Annotated[str | None, typer.Option(metavar="STUDY", help="Just one study.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR")]
Assignments = Annotated[list[str] | None, typer.Option("--parameter", "-p", metavar="NAME=VALUE")]
Files = Annotated[
    list[Path] | None,
    typer.Option("--params", metavar="FILE", help="YAML, TOML or a table; -p overrides it."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run the models on this Dask cluster: its address or scheduler file.",
    ),
]
Compare = Annotated[bool, typer.Option(help="Show the default results beside changed ones.")]


@app.callback()
def _start() -> None:
    from tbcore.book import processes

    spell_out_the_unprintable()
    processes.start_lean()


@app.command()
def build(
    only: Only = None,
    size: Size = None,
    out: Out = Path("_build"),
    scheduler: Scheduler = None,
    compare: Compare = True,
) -> None:
    """Run the models, execute the notebooks and render the book."""
    from tbcore.book import kernels

    kernels.warm_up()
    from tbcore.book.requests import chapter_pages

    with _plain_errors():
        _build(chapter_pages(only, [], _values(None, size)), out, compare, scheduler)


@app.command()
def run(
    selection: Annotated[str, typer.Argument(metavar="STUDY[/SECTION]")],
    out: Out,
    parameter: Assignments = None,
    params: Files = None,
    size: Size = None,
    scheduler: Scheduler = None,
    compare: Compare = True,
) -> None:
    """Re-execute a study, or one of its sections, with new parameters."""
    _check_and_warm_up(selection, params, parameter)
    from tbcore.book.requests import chapter_pages

    with _plain_errors():
        pages = chapter_pages(selection, params or [], _values(parameter, size))
        _build(pages, out, compare, scheduler)


@app.command()
def country(
    name: Annotated[str, typer.Argument(metavar="COUNTRY", help="Its name or ISO3 code.")],
    out: Out,
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="WHO, UNAIDS, UN, World Bank and contact files, in any mix."
        ),
    ] = None,
    parameter: Assignments = None,
    params: Files = None,
    size: Size = None,
    scheduler: Scheduler = None,
) -> None:
    """Make one country's case for a TB vaccine: which ages, which year, and at what price."""
    _check_and_warm_up("lmic", params, parameter)
    from tbcore.book._case import WORD
    from tbcore.book.requests import _case_pages

    with _plain_errors():
        pages = _case_pages(name, data, params or [], _values(parameter, size))
        _build(pages, out, False, scheduler)
    typer.echo(f"Word:    {out / 'html' / WORD}")


@app.command()
def sweep(
    study: str,
    out: Out,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="NAME=A,B,C", help="Repeat it for a grid.")
    ] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table with a row for each scenario.")
    ] = None,
    parameter: Assignments = None,
    params: Files = None,
    size: Size = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare a study's headline results over several values, in one table and chart."""
    _check_and_warm_up(study, params, parameter)
    from tbcore.book.requests import open_study, sweep_page

    with _plain_errors():
        base = open_study(study, params or [], _values(parameter, size))
        _build([sweep_page(base, vary or [], scenarios)], out, False, scheduler)


@app.command()
def rerun(
    folder: Folder,
    out: Out,
    parameter: Assignments = None,
    scheduler: Scheduler = None,
    compare: Compare = True,
) -> None:
    """Build again from the record in an output folder."""
    from tbcore.book.requests import recorded_pages

    with _plain_errors():
        pages, warnings = recorded_pages(folder, _values(parameter, None))
        for warning in warnings:
            typer.echo(f"Warning: {warning}", err=True)
        _build(pages, out, compare, scheduler)


@app.command()
def new(
    folder: Folder,
    only: Only = None,
    study: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Write a package for a new study of your own instead."),
    ] = None,
) -> None:
    """Write an editable copy of the book, or a package for a study of your own."""
    from tbcore.book._scaffold import write_study
    from tbcore.book.own_book import write_own_book

    with _plain_errors():
        if study is None:
            write_own_book(folder, only)
            advice = f"Read {folder / 'tbcore-book.txt'}, then run 'tbcore build' in that folder."
        elif only:
            raise InputError("Give --only to copy one of the book's studies, or --study for yours.")
        else:
            write_study(folder, study)
            advice = (
                f"In {folder}, run 'pip install -e .' and then 'tbcore run {study} --out book'."
            )
    typer.echo(advice)


@app.command()
def workshop(folder: Folder, size: Size = None) -> None:
    """Prepare a folder to teach from, which needs no network."""
    from tbcore.book.classroom import prepare_classroom

    with _plain_errors():
        prepare_classroom(folder, _values(None, size))
    typer.echo(f"Run 'jupyter lab' in {folder}. The book is {folder / 'book/html/index.html'}.")


@app.command()
def export(
    study: str,
    out: Annotated[Path, typer.Option(metavar="FILE.docx")],
    book: Annotated[Path, typer.Option(metavar="DIR", help="A finished build.")] = Path("_build"),
) -> None:
    """Write one study of a finished build as a single Word file."""
    from tbcore.book.word import write_word

    with _plain_errors():
        write_word(book, study, out)
    typer.echo(f"Word file: {out}")


@app.command("list")
def list_contents(study: Annotated[str | None, typer.Argument()] = None) -> None:
    """Show the chapters, and each parameter with its default, type, unit, range and source."""
    from tbcore.book.chapters import chapters
    from tbcore.report.formats import exact
    from tbcore.studies import study_class, study_keys

    console = Console(markup=False, highlight=False)
    if not console.is_terminal:
        console.width = 400  # one line a parameter, for grep
    with _plain_errors():
        for key in [study] if study else study_keys():
            found = study_class(key)
            console.print(f"{key}: {found.title}\n", style="bold")
            sections = Table("Chapter", "Title", box=None)
            for chapter in (chapter for chapter in chapters() if chapter.study == key):
                sections.add_row(chapter.name, chapter.title)
            parameters = Table("Parameter", "Default", "Unit", "Allowed", "Meaning", box=None)
            for column in parameters.columns:
                column.overflow = "fold"
            parameters.columns[0].no_wrap = True
            for p in found.declaration.declared().itertuples():
                meaning = f"{p.description} [{p.source}]" if p.source else p.description
                allowed = f"{p.type}: {p.allowed}"
                parameters.add_row(p.name, exact(p.default), p.unit, allowed, meaning)
            console.print(sections, "", parameters, "")


def _check_and_warm_up(
    selection: str, files: list[Path] | None, assignments: list[str] | None
) -> None:
    from tbcore.book import _names

    with _plain_errors():
        _names.check(selection, files or [], _values(assignments, None))
    from tbcore.book import kernels

    kernels.warm_up()


def _values(assignments: list[str] | None, size: str | None) -> dict[str, object]:
    from tbcore.inputs.parameter_files import parse_assignments

    return parse_assignments(assignments or []) | ({} if size is None else {"size": size})


def _build(pages: Sequence["Page"], out: Path, compare: bool, scheduler: str | None) -> None:
    from tbcore._notes import gravest_first
    from tbcore.book import _caveats
    from tbcore.book.build import build_pages

    studies = {page.study.key: page.study for page in pages if not page.own_parameters}
    said = set()

    def tell(key: str, notes: Iterable["Note"]) -> None:
        for note in gravest_first(note for note in notes if (key, note) not in said):
            typer.echo(f"Note on {key}: {note}" if len(studies) > 1 else f"Note: {note}", err=True)
            said.add((key, note))

    # What is known of the inputs comes before the wait, and what the runs found comes after it.
    for page in pages:
        tell(page.study.key, page.study._notes.values())
    kept = build_pages(pages, out, compare=compare, scheduler=scheduler)
    for key in studies:
        names = (page.chapter.name for page in pages if page.chapter.study == key)
        tell(key, _caveats.of_files(out / "notebooks" / f"{name}.ipynb" for name in names))
    if kept:
        typer.echo(f"Kept {len(kept)} other chapters from earlier runs, with their own parameters.")
    typer.echo(f"Book:    {out / 'html' / 'index.html'}\nResults: {out / 'results'}")


@contextmanager
def _plain_errors() -> Iterator[None]:
    from tbcore._notes import LOG

    LOG.disabled = True  # the commands print each note themselves, once
    try:
        yield
    except TbcoreError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    finally:
        LOG.disabled = False
