"""Jupyter Book in a process of its own, which loads while the build does something else."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from tbcore.errors import BuildError

Render = Callable[[], None]
_MODULES = (
    "jupyter_book.sphinx", "myst_nb.sphinx_ext", "sphinx_book_theme", "sphinx_design.extension",
    "sphinx_external_toc.events", "tbcore.book.sphinx_extension",
)  # fmt: skip
_LOAD_THEN_BUILD = """import sys
from tbcore.book.processes import follow
follow(int(sys.argv.pop(1)))
from tbcore.book._jupyter_book import preload
preload()
from jupyter_book.cli.main import main
if sys.stdin.read():
    main()"""


def preload() -> None:
    """Load what every rendering needs, in the process that will render."""
    from pygments.lexers import get_lexer_by_name
    from sphinx.application import builtin_extensions

    for name in (*builtin_extensions, *_MODULES):
        import_module(name)
    for language in ("python", "ipython3", "bash", "yaml"):
        get_lexer_by_name(language)  # which compiles its patterns


@contextmanager
def loaded(source: Path) -> Iterator[Render]:
    """Give a function that renders the folder `source`, and can be called once."""
    command = [sys.executable, "-c", _LOAD_THEN_BUILD, str(os.getpid())]
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [*command, "build", str(source), "-W", "--keep-going", "-q"],
        stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8", errors="replace",
    ) as process:  # fmt: skip

        def render() -> None:
            _, errors = process.communicate("go")
            if process.returncode:
                problems = errors.partition("Traceback")[0].strip() or errors
                raise BuildError(f"Jupyter Book could not render the pages:\n{problems}")

        try:
            yield render
        finally:
            process.kill()
