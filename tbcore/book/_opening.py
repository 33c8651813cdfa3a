"""A study's opening page: its question, its answer, how well it agrees, and its chapters."""

import json
import re
from html import escape
from pathlib import Path

import pandas as pd

from tbcore.book import _caveats
from tbcore.book._explorer.links import Links
from tbcore.book.pages import raw
from tbcore.report import _agreement, headlines, report_class
from tbcore.report._header import notes_html
from tbcore.report.outputs import NO_MATH, say
from tbcore.studies import study_class

_NONE_COMPARED = "No result here both has a published value and rests on the paper's inputs."


def opening_page(key: str, notebooks: Path, results: pd.DataFrame | None, source: Path) -> str:
    """Markdown for `notebooks/<key>/index.md`, in the scratch folder `source`."""
    chapters = sorted(notebooks.glob(f"{key}/*.ipynb"))
    parts = [f"# {study_class(key).title}"]
    if question := report_class(key).question:
        parts.append(f"**{question}**")
    if headline := headlines.headline(key, results, wide=True):
        answer = f'<p class="{NO_MATH}">{escape(headline.text)}</p>'
        parts += ["## The answer", raw(answer, headline.chart)]
    parts.append(Links(source).invitation(key))
    if notes := [
        n for path in chapters for n in _caveats.of_notebook(json.loads(path.read_bytes()))
    ]:
        parts.append(raw(notes_html(notes)))
    if results is not None and len(results):
        links = "".join(
            f" {text.format(f'../../{page}')}"
            for page, text in {
                "book/scorecard.md": "[The scorecard]({}) lists every miss.",
                f"book/sources/{key}.md": "[The notes on the source]({}) give the causes.",
            }.items()
            if (source / page).exists()
        )
        compared = len(_agreement.classified(results))
        text = _agreement.in_words(results) + links if compared else _NONE_COMPARED
        parts += ["## How well it agrees with the paper", say(f"{text} {sizes([results])}").data]
    lines = "".join(_chapter(path) for path in chapters)
    return "\n\n".join([*parts, "## Chapters", lines])


def sizes(results: list[pd.DataFrame]) -> str:
    """A sentence on the sizes and seeds behind some results files."""
    runs = sorted({run for rows in results for run in zip(rows["size"], rows["seed"], strict=True)})
    if not runs:
        return "This copy has no results."
    text = " or ".join(f"size `{size}` with seed {seed}" for size, seed in runs)
    warning = " That is too few draws to quote." if "smoke" in text else ""
    return f"These results were run at {text}.{warning}"


def _chapter(path: Path) -> str:
    """A link that takes the chapter's title, and the question in bold that it opens with."""
    cells = json.loads(path.read_bytes())["cells"]
    first = next(("".join(c["source"]) for c in cells if c["cell_type"] == "markdown"), "")
    asks = re.search(r"(?s)\n\n\*\*(.+?\?)\*\*", first)
    question = " ".join(asks[1].split()) if asks else ""
    return f"[](<{path.name}>)\n: {question or '&nbsp;'}\n\n"
