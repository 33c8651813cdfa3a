"""The parts of the prose pages that come from the executed notebooks."""

import re
from collections.abc import Collection
from html import escape
from pathlib import Path

import nbformat
import pandas as pd

from tbcore.book import _contents
from tbcore.book._opening import sizes
from tbcore.book.pages import as_html, raw
from tbcore.book.results import collect
from tbcore.report import headlines, scorecard
from tbcore.report.outputs import NO_MATH, markup
from tbcore.report.tables import fold, grid
from tbcore.studies import study_class, study_keys

ABSENT = "*That chapter is not in this copy of the book.*"
_EXHIBIT = re.compile(r"<!-- exhibit: (\S+) (.+?) -->")


def fragments(notebooks: Path) -> dict[str, str]:
    """Markdown by the name that a page in `book/` gives in `<!-- generated: name -->`."""
    return _fragments(notebooks, *collect(notebooks))


def _fragments(
    notebooks: Path,
    items: pd.DataFrame,
    results: dict[str, pd.DataFrame],
    explorers: Collection[str] = (),
) -> dict[str, str]:
    order = headlines.in_book_order(study_keys())
    first_pages = {key: min(notebooks.glob(f"{key}/*.ipynb"), default=None) for key in order}
    titles = {key: study_class(key).title for key, page in first_pages.items() if page}
    opens = _contents.unlisted()
    cards = [
        _card(
            title,
            f"{key}/{'index' if key in opens else page.stem}",
            headlines.headline(key, results.get(key)),
            key if key in explorers else "",
        )
        for key, title in titles.items()
        if (page := first_pages[key])
    ]
    cells = scorecard.compared(
        {titles[key]: results[key].assign(study=key) for key in titles if key in results}
    )
    figure = scorecard.figure(cells)
    return {
        "sizes": sizes(list(results.values())),
        "headlines": raw(*cards),
        "regenerated": raw(scorecard.items_table(items, titles)),
        "agreement": raw(scorecard.agreement_table(cells)),
        "ratios": raw(figure) if figure else "*No cell here has a published value.*",
        "misses": raw(*scorecard.misses(cells)),
        "index": "\n\n".join(
            _index(title, items[items["study"] == key]) for key, title in titles.items()
        ),
    }


def with_exhibits(text: str, notebooks: Path) -> str:
    """Replace each `<!-- exhibit: study/chapter words -->` by what has those in its caption."""

    def find(request: re.Match[str]) -> str:
        if (path := notebooks / f"{request[1]}.ipynb").exists():
            for cell in nbformat.v4.reads(path.read_text("utf-8")).cells:
                bundles = [output.get("data", {}) for output in cell.get("outputs", [])]
                if any(request[2] in bundle.get("text/plain", "") for bundle in bundles):
                    return raw(*(as_html(bundle) for bundle in bundles))
        return ABSENT

    return _EXHIBIT.sub(find, text)


def _card(title: str, page: str, headline: headlines.Headline | None, explorer: str) -> str:
    link = f'<a href="../notebooks/{page}.html"><b>{escape(title)}</b></a>'
    if explorer:
        name = escape(f"Explore {title}")
        link += (
            f' <a class="explore" href="../explore/{explorer}.html" aria-label="{name}">Explore</a>'
        )
    text, chart = (escape(headline.text), as_html(headline.chart.body)) if headline else ("", "")
    return f'<div class="headline {NO_MATH}"><p>{link}<br>{text}</p>{chart}</div>'


def _index(title: str, items: pd.DataFrame) -> str:
    def number(label: str) -> list[int]:
        """The main paper's items come before the supplement's."""
        return [label.startswith("S"), *map(int, re.findall(r"\d+", label))]

    parts = []
    for kind, rows in items.fillna("").groupby("kind"):
        lines = [
            (
                f'<a href="../../{row.page}#{row.anchor}">{kind.title()}&nbsp;{row.label}</a>',
                markup(row.caption.partition(". ")[0].rstrip(".")),
                escape(row.status),
            )
            for row in sorted(rows.itertuples(), key=lambda row: number(row.label))
        ]
        table = grid(pd.DataFrame(lines, columns=["Original", "Shows", "Status"]))
        title = f"{len(lines)} {kind}s" if len(lines) > 1 else f"{len(lines)} {kind}"
        parts.append(fold(title, table, start_open=True))
    return f"## {title}\n\n{raw(*parts[::-1])}"
