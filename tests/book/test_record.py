import json
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

from tbcore import _sources, paths
from tbcore.book import record
from tbcore.book.chapters import chapters, workshops
from tbcore.book.output import replacing
from tbcore.book.requests import chapter_pages, recorded_pages, sweep_page
from tbcore.cli import app
from tbcore.errors import InputError
from tbcore.studies.lmic import Lmic

LABELS = ["=1+1", "<img src=x onerror=alert(1)> plan_B $x$ {{y}}"]


def tbcore(*arguments):
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    assert result.exit_code == 0, result.stderr or result.exception


def test_a_sweep_gives_one_table_keeps_labels_as_text_and_reruns_from_its_record(tmp_path, states):
    pd.DataFrame({"scenario": LABELS, "m72_price": [1, 3]}).to_csv(tmp_path / "s.csv", index=False)
    out = tmp_path / "{out}"
    tbcore(
        "sweep", "delhi_gujarat", "--scenarios", tmp_path / "s.csv", "--size", "smoke", "--out", out
    )
    rows = pd.read_csv(out / "results/delhi_gujarat_sweep.csv")
    assert list(rows["run"].unique()) == ["'=1+1", LABELS[1]]
    direct = states.replace(m72_price=3).headline()
    swept = rows[rows["parameter_m72_price"] == 3]
    assert swept["estimate"].tolist() == pytest.approx(direct["estimate"].tolist(), nan_ok=True)
    page = (out / "html/notebooks/delhi_gujarat/99_sweep.html").read_text("utf-8")
    assert "<img src=x" not in page
    assert "&lt;img src=x onerror=alert(1)&gt; plan_B $x$ {{y}}" in page
    assert page.count('class="exhibit-chart') == 1

    written = (out / "html/index.html").stat().st_mtime_ns
    tbcore("rerun", out, "--out", out)  # the same pages, so there is nothing to do
    assert (out / "html/index.html").stat().st_mtime_ns == written


def test_lists_of_values_combine_up_to_a_limit(states):
    runs = sweep_page(states, ["m72_price=1, 2", "m72_year=[2030,2035]"], None).chapter.runs
    assert [tuple(run.values()) for run in runs.values()] == [
        (1, 2030),
        (1, 2035),
        (2, 2030),
        (2, 2035),
    ]
    many = ",".join(map(str, range(30)))
    with pytest.raises(InputError, match=r"900 runs\. The limit is 500"):
        sweep_page(states, [f"m72_price={many}", f"bcg_price={many}"], None)
    with pytest.raises(InputError, match="In the run 'm72_efficacy = 70'"):
        sweep_page(states, ["m72_efficacy=0.5,70"], None)


def test_the_record_gives_back_every_page(book):
    made = json.loads((book / "tbcore.json").read_bytes())
    assert (made["format"], made["runs"][0]["seed"]) == (2, 1)
    assert made["runs"][0]["packages"]["pandas"] == pd.__version__
    assert len(made["runs"][0]["data"]["lmic/targets.csv"]) == 64
    pages, warnings = recorded_pages(book, {})
    assert [page.chapter for page in pages] == chapters() + workshops()
    assert all(page.entry.exists() for page in pages)
    assert not warnings


def test_a_rerun_checks_the_users_files_and_the_packages(tmp_path):
    contacts = shutil.copy(paths.SOURCE / "book/templates/contacts.csv", tmp_path / "contacts.csv")
    (page,) = chapter_pages("vaccae/1", [], {"contacts_file": contacts})
    run = {
        "study": "vaccae",
        "chapters": ["01_trial"],
        **record.provenance(page.chapter, page.parameters),
    }
    run["packages"] = run["packages"] | {"numpy": "0.1"}
    (tmp_path / "tbcore.json").write_text(json.dumps({"format": 2, "runs": [run]}))
    (again,), (warning,) = recorded_pages(tmp_path, {})
    assert (again.entry, warning[:13]) == (page.entry, "numpy was 0.1")

    contacts.write_text(contacts.read_text().replace("3.90", "3.91"))
    assert record.page_key(page.chapter, page.parameters) != page.entry.name
    with pytest.raises(InputError, match="is not what the run read"):
        recorded_pages(tmp_path, {})
    moved = contacts.rename(tmp_path / "moved.csv")
    assert recorded_pages(tmp_path, {"contacts_file": moved})[0][0].parameters.contacts_file == str(
        moved
    )


def test_a_folder_of_format_1_opens_and_a_later_one_is_refused(tmp_path):
    (notebook := tmp_path / "notebooks/vaccae/01_trial.ipynb").parent.mkdir(parents=True)
    values = {"size": "smoke", "seed": 7, "price": 12.0}
    notebook.write_text(json.dumps({"cells": [], "metadata": {"tbcore": {"parameters": values}}}))
    (tmp_path / "tbcore.json").write_text('{"format": 1}\n')
    ((page,), _) = recorded_pages(tmp_path, {})
    assert (page.chapter.name, page.parameters.model_dump(exclude_defaults=True)) == (
        "vaccae/01_trial",
        values,
    )
    for marker, message in [('{"format": 3}', "later tbcore"), ('{"mine": 1}', "did not write")]:
        (tmp_path / "tbcore.json").write_text(marker)
        with pytest.raises(InputError, match=message), replacing(tmp_path):
            pass


def test_a_file_that_a_user_adds_to_the_results_stays(tmp_path):
    for text in ("old", "new"):
        with replacing(tmp_path) as staging:
            (staging / "results").mkdir()
            (staging / "results/items.csv").write_text(text)
        if text == "old":
            (tmp_path / "results/mine.xlsx").write_text("Mine")
    assert {p.name: p.read_text() for p in tmp_path.glob("results/*")} == {
        "items.csv": "new",
        "mine.xlsx": "Mine",
    }


@pytest.mark.parametrize(
    ("module", "reaches_notebooks"),
    [("book/chapters.py", True), ("report/tables.py", True), ("book/rendering.py", False)],
)
def test_notebooks_run_again_when_code_that_reaches_them_changes(
    monkeypatch, module, reaches_notebooks
):
    before, real = record._library(), _sources.file_digest
    edited = paths.PACKAGE / module
    monkeypatch.setattr(_sources, "file_digest", lambda p: "new" if p == edited else real(p))
    assert (record._library() != before) == reaches_notebooks


def test_the_record_says_when_the_processor_differs(monkeypatch):
    (page,) = chapter_pages("vaccae/1", [], {})
    run = json.loads(json.dumps(record.provenance(page.chapter, page.parameters)))
    assert record._other_processor(run) == record._other_processor({}) == []
    wider = run["processor"] | {"features": run["processor"]["features"] + " avx1024"}
    (sentence,) = record._other_processor({"processor": wider})
    assert "in avx1024, so the results may differ" in sentence
    key = page.entry.name
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Other")  # the machine may set a real one
    assert "in OPENBLAS_CORETYPE" in record._other_processor(run)[0]
    assert record.page_key(page.chapter, page.parameters) != key


def test_a_file_deep_in_a_folder_parameter_is_in_the_key_and_the_record(tmp_path):
    (file := tmp_path / "countries/PER/data/contacts.csv").parent.mkdir(parents=True)
    file.write_text("1")
    (chapter,) = chapters("lmic/1")
    parameters = Lmic.declaration.checked({"who_data": str(tmp_path)})
    key, run = record.page_key(chapter, parameters), record.provenance(chapter, parameters)
    assert not record.altered_files(run, run["parameters"])
    file.write_text("2")
    assert record.page_key(chapter, parameters) != key
    assert record.altered_files(run, run["parameters"]) == [str(tmp_path)]
