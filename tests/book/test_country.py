import json
import shutil
import zipfile
from urllib.parse import parse_qsl

import docx
import pandas as pd
import pytest
from invented import RISING, write_burden, write_gdp
from typer.testing import CliRunner

from tbcore.book import _case
from tbcore.cli import app
from tbcore.errors import InputError

GDP = {"PER": [6000, 6500, 7000, 7500, 8000, None]}
BRIEF = "html/notebooks/lmic/case_1_brief.html"


def tbcore(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def downloads(folder, **columns):
    """Files in subfolders and a zip, under names that say nothing, beside one that is no use."""
    (inner := folder / "a" / "b").mkdir(parents=True)
    (write_burden(inner, **columns) / "burden.csv").rename(inner / "download (1).csv")
    with zipfile.ZipFile(folder / "archive.zip", "w") as archive:
        archive.write(table := write_gdp(folder / "table.csv", GDP), "table.csv")
        archive.writestr("about.csv", "Name,Note\nx,y\n")
    table.unlink()
    (folder / "<b>minutes.csv").write_text("Item,Owner\nTea,Ana\n")
    return folder


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    data, out = downloads(tmp_path_factory.mktemp("downloads")), tmp_path_factory.mktemp("peru")
    options = "-p", "adult_price=1.25", "--size", "smoke", "--out", out / "case"
    result = tbcore("country", "Peru", "--data", data, *options)
    assert result.exit_code == 0, result.stderr or result.exception
    return out / "case"


def test_the_folder_opens_on_a_brief_that_its_results_bear_out(case, browser):
    page = browser.new_page()
    page.goto((case / "html/index.html").as_uri())
    page.wait_for_url("**/case_1_brief.html")
    text = page.inner_text("article")
    assert "At US$1.25 a dose" in text
    assert "WHO's estimates for 2010 to 2024" in text.replace("’", "'")
    assert "US$ of 2024" in text
    assert text.index("It carries a recent rise forward") < text.index("Which ages?")
    assert "too few simulations to quote" in text
    assert len(text.split()) < 1300  # five minutes

    rows = pd.read_csv(case / "results/lmic.csv")
    assert set(rows["table"]) == {"trend", "frontier", "budget", "decision", "value"}
    budget = rows.query("table == 'budget' and measure == 'vaccination_cost'")
    assert len(budget) == 10
    who = rows.query("table == 'trend' and scenario == 'who' and measure == 'incidence'")
    assert who["estimate"].tolist() == pytest.approx(RISING)

    page.click("text=Try other prices and ages")
    page.wait_for_selector("#results[aria-busy=false]")
    chosen = rows[rows["scenario"] == budget["scenario"].iloc[0]].query("table == 'frontier'")
    state = dict(parse_qsl(page.url.partition("#")[2]))
    found = pd.DataFrame(page.evaluate("(values) => tbcore.run(values)", state))
    ours, theirs = (x.query("measure == 'dalys_averted'")["estimate"] for x in (found, chosen))
    assert ours.item() == pytest.approx(theirs.item(), rel=1e-3)


def test_the_methods_say_what_became_of_each_file(case):
    page = (case / BRIEF).with_name("case_4_methods.html").read_text("utf-8")
    assert "a/b/download (1).csv" in page
    assert "archive.zip/table.csv" in page
    assert "&lt;b&gt;minutes.csv" in page


def test_the_word_copy_has_the_brief_and_what_is_behind_it(case):
    document = docx.Document(case / "html/brief.docx")
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    assert text.startswith("A new TB vaccine for Peru")
    assert all(part in text for part in ("At US$1.25 a dose", "The fit", "Methods and sources"))
    assert "Download all of it" not in text
    assert len(document.inline_shapes) == 4


def test_a_case_reruns_and_stays_when_a_chapter_joins_it(case, tmp_path):
    result = tbcore("rerun", case, "-p", "adult_price=900", "--out", dear := tmp_path / "dear")
    assert result.exit_code == 0, result.stderr or result.exception
    assert "is not good value" in (dear / BRIEF).read_text("utf-8")
    assert tbcore("run", "lmic/1", "--size", "smoke", "--out", dear).exit_code == 0
    assert "case_1_brief" in (dear / "html/index.html").read_text("utf-8")
    assert list(dear.glob("html/notebooks/lmic/01*.html"))
    assert len(json.loads((dear / "tbcore.json").read_bytes())["runs"]) == 2


def test_a_country_that_does_not_fit_gets_no_recommendation(tmp_path):
    impossible = "-p", "target_mortality=900", "--size", "smoke"
    result = tbcore("country", "India", *impossible, "--out", out := tmp_path / "out")
    assert result.exit_code == 0, result.stderr or result.exception
    assert "was not fitted" in result.stderr
    page = (out / BRIEF).read_text("utf-8")
    assert "There is no recommendation" in page
    assert "No downloads were given" in page
    assert "The budget" not in page
    assert pd.read_csv(out / "results/lmic.csv")["caveats"].str.contains("not_fitted").all()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["Kenyya"], ["Kenya"]),
        (["Kenya,Peru"], ["one country"]),
        (["Haiti"], ["WHO's TB burden estimates", "--data"]),
        (["Kenya", "--data", "nowhere"], ["no file or folder nowhere"]),
        (["Kenya", "-p", "adult_prise=2"], ["adult_price"]),
        (["Kenya", "-p", "countries=Peru"], ["leave out countries"]),
    ],
)
def test_a_bad_request_names_its_remedy(tmp_path, arguments, words):
    result = tbcore("country", *arguments, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert all(word in result.stderr for word in words), result.stderr
    assert not (tmp_path / "out").exists()


def test_the_later_of_two_reports_is_used_and_a_users_years_win(tmp_path):
    newest = pd.read_csv(next(downloads(tmp_path).glob("a/b/*.csv")))
    newest.query("year < 2022").assign(e_inc_100k=111).to_csv(tmp_path / "old.csv", index=False)
    study = _case.open_case("PER", tmp_path, {})
    assert study.parameters.target_years == "2010-2024"
    assert study.targets("PER").loc["incidence", "value"] == pytest.approx(RISING[-1], rel=1e-4)
    own = _case.open_case("PER", tmp_path, {"target_years": "2012-2018"})
    assert own.parameters.last_target_year == 2018


def test_files_without_the_country_are_not_taken_for_its_own(tmp_path):
    shutil.copy(write_burden(tmp_path) / "burden.csv", tmp_path / "copy.csv")
    with pytest.raises(InputError, match="no row for this country"):
        _case.open_case("Haiti", tmp_path, {})
