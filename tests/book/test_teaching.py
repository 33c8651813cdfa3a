import re

import docx
import nbformat
import pandas as pd
import papermill
import pytest
from typer.testing import CliRunner

from tbcore import paths
from tbcore.book import classroom, word
from tbcore.book.chapters import workshops
from tbcore.cli import app
from tbcore.report import report_class, scorecard
from tbcore.studies import study_keys


@pytest.mark.parametrize("workshop", workshops(), ids=lambda workshop: workshop.name)
def test_a_workshop_has_its_parts_and_the_build_runs_its_solutions(book, workshop):
    cells = nbformat.read(book / f"notebooks/{workshop.name}.ipynb", 4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    solutions = [cell for cell in cells if "solution" in cell.metadata.tags]
    assert len(solutions) == text.count("### Exercise") >= 4
    assert all(cell.outputs for cell in solutions)
    assert all(part in text for part in ("you will be able to", "Notes for the instructor"))
    starts, ends = zip(*re.findall(r"\| (\d+)–(\d+) \|", text), strict=True)
    assert (*starts, "90") == ("0", *ends)


def test_a_classroom_has_no_solutions_and_needs_no_model_run(tmp_path, monkeypatch):
    built, lesson = [], classroom.workshop_pages("smoke")[3]
    monkeypatch.setattr(classroom, "build_pages", lambda pages, out: built.append(out))
    monkeypatch.setattr(classroom, "workshop_pages", lambda size: [lesson])
    classroom.prepare_classroom(tmp_path, {"size": "smoke"})
    (notebook,) = tmp_path.glob("*.ipynb")
    text, warm = notebook.read_text("utf-8"), set(tmp_path.glob("cache/*/*"))
    assert built == [tmp_path / "book"]
    assert text.count("# Your answer") == 4
    assert not re.search(r"instructor|solution|\.ipynb", text)

    monkeypatch.setenv("TBCORE_CACHE", str(tmp_path / "elsewhere"))
    papermill.execute_notebook(notebook, None, cwd=tmp_path, progress_bar=False)
    assert set(tmp_path.glob("cache/*/*")) == warm != set()
    assert not (tmp_path / "elsewhere").exists()


def test_a_study_exports_as_one_word_file(book, tmp_path):
    command = ["export", "pneumococcal", "--book", str(book), "--out", str(tmp_path / "s.docx")]
    assert CliRunner().invoke(app, command).exit_code == 0
    document = docx.Document(tmp_path / "s.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    chapters = book.glob("html/notebooks/pneumococcal/0*")
    pages = "".join(page.read_text("utf-8") for page in chapters)
    assert len(document.inline_shapes) == pages.count('class="exhibit-chart')
    assert len(document.tables) >= pages.count('class="exhibit-table')
    assert document.element.xml.count("<m:oMathPara>") >= 12
    assert "Table 2." in text
    cells = [cell.text for table in document.tables for row in table.rows for cell in row.cells]
    assert any(re.match(r"[\d,.]+\n\([\d,.]+, [\d,.]+\)", cell) for cell in cells)
    assert not re.search(r"\\|\$\$|</|\*\*|Download", text)
    assert CliRunner().invoke(app, command).exit_code == 2  # it may hold edits by now


def test_word_tables_do_not_touch_and_so_keep_their_own_titles():
    document = docx.Document()
    for _ in range(2):
        document.add_table(2, 2)
    body = word._styled(document).element.body
    assert [part.tag.rpartition("}")[2] for part in body][:3] == ["tbl", "p", "tbl"]


def test_the_scorecard_counts_inferred_cells_apart():
    results = pd.DataFrame(
        {
            "estimate": [110, 80, 100, 50], "published": 100,
            "published_upper": [120, 120, None, 120],
            "inside_published": [True, False, True, False], "inferred": [False, False, False, True],
        }
    ).assign(published_lower=None, published_verdict=None)  # fmt: skip
    found = scorecard.agreement_table(scorecard.compared({"A": results})).data.iloc[:, 2:5]
    assert found.to_numpy().tolist() == [["1 of 2 (50%)", 1, "10%"], ["0 of 1 (0%)", 0, "50%"]]


@pytest.mark.parametrize("study", study_keys())
def test_the_notes_explain_each_kind_of_miss_and_find_their_tables(book, study):
    notes = (paths.SOURCE / f"book/sources/{study}.md").read_text("utf-8")
    headings = {heading for _, heading in report_class(study).explanations} | {scorecard.UNTRACED}
    assert headings == set(re.findall(r"(?m)^### (.*)", notes))
    assert "not in this copy" not in (book / f"html/book/sources/{study}.html").read_text("utf-8")
