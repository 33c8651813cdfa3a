"""`tbcore export`: one study as a Word file, with editable tables and equations."""

import base64
import re
import tempfile
from collections.abc import Iterable
from html import escape, unescape
from pathlib import Path
from typing import Any

import docx
import nbformat
import pypandoc
import vl_convert
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from tbcore.book.record import read_runs
from tbcore.errors import InputError
from tbcore.report.outputs import CHART_MIME
from tbcore.studies import study_class

WIDTH_CM, MARGIN_CM = 17.0, 2.0
_PADDING = 4  # characters' worth of a cell's margins
_BORDERS = "".join(
    f'<w:{edge} w:val="single" w:sz="4" w:color="999999"/>' for edge in ("top", "bottom", "insideH")
)
_WEB_ONLY = r'(?s)<style>.*?</style>|<a download=.*?</a>|<details class="exhibit-fold at-default.*'


def write_word(book: Path, study: str, path: Path) -> None:
    """Write a study's chapters in a finished build to `path`, without their code or exercises."""
    title = study_class(study).title
    names = [name for run in read_runs(book) if run["study"] == study for name in run["chapters"]]
    if not (chapters := [book / "notebooks" / study / f"{name}.ipynb" for name in sorted(names)]):
        raise InputError(f"{book} has no chapter of {study}. Build it first.")
    if path.suffix.lower() != ".docx" or not path.parent.is_dir():
        raise InputError(f"--out must be a .docx file in a folder that exists, not {path}.")
    if path.exists():
        raise InputError(f"{path} exists, and may hold edits. Delete it, or choose another name.")
    preface = (
        "<p>An independent re-implementation, which the original authors have not endorsed.</p>"
    )
    _write(chapters, title, path, preface)


def _write(chapters: Iterable[Path], title: str, path: Path, preface: str = "") -> None:
    html = preface + "".join(_chapter(chapter) for chapter in chapters)
    with tempfile.TemporaryDirectory() as scratch:
        draft = str(Path(scratch) / "draft.docx")
        options = ["--sandbox", *([f"--metadata=title:{title}"] if title else [])]
        pypandoc.convert_text(
            html, "docx", "html+tex_math_single_backslash", options, outputfile=draft
        )
        _styled(docx.Document(draft)).save(str(path))


def _chapter(path: Path) -> str:
    parts = []
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "markdown":
            parts.append(_markdown(cell.source.partition("## Exercise")[0]))
        elif "solution" not in cell.metadata.get("tags", []):
            parts += [_output(output.get("data", {})) for output in cell.outputs]
    return "\n".join(parts)


def _markdown(text: str) -> str:
    def math(tex: str, options: dict[str, Any]) -> str:
        # Word has no \tag, so the number follows the equation.
        tex = escape(re.sub(r"\\tag\{(.*?)\}", r"\\qquad (\\text{\1})", tex))
        # LibreOffice shows the alignment marks of `aligned`, but draws an array as Word does.
        tex = tex.replace(r"\begin{aligned}", r"\begin{array}{rl}").replace("{aligned}", "{array}")
        return rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)"

    parser = MarkdownIt().enable("table").use(dollarmath_plugin, allow_digits=False, renderer=math)
    html = parser.render(re.sub(_WEB_ONLY, "", text))
    html = re.sub(r'<(span|div) class="math[^"]*">', r"<\1>", html)
    return re.sub(r"(?s)<a href=.*?>(.*?)</a>", r"\1", html)


def _output(bundle: dict[str, Any]) -> str:
    if CHART_MIME in bundle:
        return _image(bundle["image/svg+xml"], bundle[CHART_MIME]["description"])
    if "text/markdown" in bundle:
        return _markdown(bundle["text/markdown"])
    html = re.sub(_WEB_ONLY, "", bundle.get("text/html", ""))
    if diagram := re.search(r'(?s)<svg .*?aria-label="(.*?)".*</svg>', html):
        return _image(diagram[0], unescape(diagram[1]))
    if "exhibit-table results" in html:  # a page is too narrow for intervals beside their values
        html = html.replace(" <small>", "<br><small>")
    if "run-header" in html:  # the summary says what changed, and the rest is every default
        html = re.sub(r"(?s)<table>.*?</table>", "", html)
    return re.sub(r"(?s)<summary>(.*?)</summary>", r"<p><i>\1</i></p>", html)


def _image(svg: str, description: str) -> str:
    png = vl_convert.svg_to_png(svg, scale=2.5)
    pixels = int.from_bytes(png[16:20]) / 2.5  # the width, from the file's header
    return (
        f'<p><img alt="{escape(description)}" width="{min(pixels * 2.54 / 96, WIDTH_CM):.1f}cm" '
        f'src="data:image/png;base64,{base64.b64encode(png).decode()}"></p>'
    )


def _styled(document: Any) -> Any:
    for section in document.sections:
        section.page_width, section.page_height = Cm(WIDTH_CM + 2 * MARGIN_CM), Cm(29.7)
        section.left_margin = section.right_margin = Cm(MARGIN_CM)
        section.top_margin = section.bottom_margin = Cm(MARGIN_CM)
    document.styles["Normal"].font.size = Pt(10.5)
    small = document.styles.add_style("Table text", WD_STYLE_TYPE.PARAGRAPH)
    small.font.size, small.paragraph_format.space_after = Pt(8), Pt(1)
    small.font.name = "Arial"  # or its twin, Liberation Sans, so columns fit on any system
    for paragraph in document.paragraphs:  # a figure stays with its caption, and so does a table
        if paragraph._p.xpath(".//w:drawing | following-sibling::*[1][self::w:tbl]"):
            paragraph.paragraph_format.keep_with_next = True
    for table in document.tables:
        settings = table._tbl.tblPr
        width = settings.find(qn("w:tblW"))
        width.set(qn("w:type"), "pct")
        width.set(qn("w:w"), "5000")
        borders = parse_xml(f"<w:tblBorders {nsdecls('w')}>{_BORDERS}</w:tblBorders>")
        settings.insert_element_before(borders, "w:tblLayout", "w:tblLook", "w:tblCaption")
        for paragraph in table._tbl.iter(qn("w:p")):
            paragraph.style = small.style_id
        for row in table._tbl.tr_lst:
            row.get_or_add_trPr().insert(0, OxmlElement("w:cantSplit"))
        _share_width(table._tbl)
        # Tables that touch become one, whose later pages all repeat the first one's titles.
        table._tbl.addnext(OxmlElement("w:p"))
    return document


def _share_width(table: Any) -> None:
    """Give each column room for its longest line, within limits. Titles may wrap."""
    columns = table.tblGrid.gridCol_lst
    rows = [row.tc_lst for row in table.tr_lst if len(row.tc_lst) == len(columns)]
    needs = [
        _PADDING + max([_longest(title, None), *(min(_longest(cell, "\n"), 24) for cell in cells)])
        for title, *cells in zip(*rows, strict=True)
    ]
    for column, need in zip(columns, needs, strict=False):
        column.w = Cm(WIDTH_CM * need / sum(needs))


def _longest(cell: Any, separator: str | None) -> int:
    return max((len(part) for line in cell.p_lst for part in line.text.split(separator)), default=0)
