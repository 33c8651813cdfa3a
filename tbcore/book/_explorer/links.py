"""Links from the book's pages to the explorers that this copy of it has."""

import re
from html import escape
from pathlib import Path, PureWindowsPath
from typing import Any
from urllib.parse import urlencode

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from tbcore.book._explorer.plan import FOLDER, differences, records
from tbcore.report.formats import exact
from tbcore.studies import study_class

STAGED = f"_{FOLDER}"
"""The explorers' folder among the book's sources, until the pages are rendered."""
_LINK = re.compile(rf"\[([^\]]+)\]\(((?:\.\./)+{FOLDER}/(\w+)\.html[^)\s]*)\)")


class Links:
    """The explorers that are staged in the scratch folder `source`."""

    def __init__(self, source: Path) -> None:
        self.records = records(source / STAGED)

    def resolved(self, markdown: str) -> str:
        """Links to explorers as HTML, which Sphinx leaves alone, or as text if one is absent."""

        def replace(link: re.Match[str]) -> str:
            present = link[3] in self.records
            return f'<a href="{escape(link[2])}">{link[1]}</a>' if present else link[1]

        return _LINK.sub(replace, markdown)

    def invitation(self, study: str, values: dict[str, Any] | None = None) -> str:
        """A line for a study's page, whose parameters are `values`, or nothing."""
        if study not in self.records:
            return ""
        record, address, remark = self.records[study], "", ""
        if values:
            files = study_class(study).declaration.path_names()
            named = {n: PureWindowsPath(v).name if n in files else v for n, v in values.items()}
            changed = differences(record, named)
            if changed.keys() - set(record["offered"]):
                remark = " It comes from another run than this page, and says which."
            elif changed:
                address = "#" + urlencode({name: exact(value) for name, value in changed.items()})
        return (
            f'<p class="explore"><a href="../../{FOLDER}/{study}.html{escape(address)}">Change the '
            f"inputs in the explorer</a>, which runs this model in your browser.{remark}</p>"
        )

    def add_to(self, notebook: NotebookNode, study: str) -> None:
        """Put the invitation below the opening of a chapter."""
        made_by = notebook.metadata.get("tbcore", {})
        if line := self.invitation(study, made_by.get("parameters")):
            kinds = [cell.cell_type for cell in notebook.cells]
            cell = new_markdown_cell(line, id="explore")
            notebook.cells.insert(kinds.index("markdown") + 1 if "markdown" in kinds else 0, cell)
