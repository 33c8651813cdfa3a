"""Where the book's sources are, in a checkout or in an installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).parent
SOURCE = PACKAGE / "_source" if (PACKAGE / "_source").is_dir() else PACKAGE.parent
DATA = SOURCE / "data"
NOTEBOOKS = SOURCE / "notebooks"
OWN_BOOK = "tbcore-book.txt"
"""Marks a folder that `tbcore new` wrote."""


def book() -> Path:
    """The folder with the book's pages: the working one if `tbcore new` wrote it, or else ours."""
    return Path.cwd() if Path(OWN_BOOK).is_file() else SOURCE
