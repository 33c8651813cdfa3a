"""The explorers' pages, opened from disk with no network. Each study tests its own numbers."""

import io
import json
import re
import shlex
import shutil
from functools import partial
from html import unescape
from pathlib import Path
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from browsing import barriers, download
from live import assert_rows_match
from playwright.sync_api import expect
from typer.testing import CliRunner

from tbcore.book._explorer import plan
from tbcore.book.requests import chapter_pages, open_study
from tbcore.cli import app
from tbcore.errors import InputError
from tbcore.studies import study_class
from tbcore.studies.vaccae.results import summary

STUDIES = ["delhi_gujarat", "lmic", "pneumococcal", "private_sector", "vaccae"]
PHONE = {"width": 390, "height": 800}
REFUSALS = """(cases) => Promise.all(cases.map((values) =>
  tbcore.run({...values, setting: "nowhere"}).catch((error) => error.message)))"""


@pytest.fixture
def explore(book, browser):
    """Opens an explorer. Afterwards, no page may have logged an error or used a network."""
    contexts, faults = [], []

    def opened(study, address="", before="", folder=book, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.files = []
        page.on("console", lambda m: m.type == "error" and faults.append(m.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith("http") and faults.append(r.url))
        page.on("request", lambda r: r.url.startswith("file") and page.files.append(r.url))
        page.add_init_script(before)
        page.goto(f"{(folder / f'html/explore/{study}.html').as_uri()}#{address}")
        return settled(page)

    yield opened
    for context in contexts:
        context.close()
    assert not faults


def settled(page):
    page.wait_for_selector("#results[aria-busy=false]", timeout=300_000)
    return page


def manifest(page):
    return json.loads(page.text_content("#manifest"))


def enter(page, name, text):
    box = page.locator(f"#input-{name}")
    box.evaluate("x => x.closest('details').open = true")
    box.fill(str(text))
    box.press("Enter")
    return settled(page)


def results(page):
    return pd.read_csv(io.BytesIO(download(page, page.locator("#csv"))), encoding="utf-8-sig")


@pytest.mark.parametrize("study", STUDIES)
def test_it_draws_on_a_phone_in_both_themes_and_a_key_moves_the_result(explore, study):
    page = explore(study, viewport=PHONE)
    files = [Path(url2pathname(urlsplit(url).path)) for url in page.files]
    assert sum(file.stat().st_size for file in files) < 3e6
    assert [file.name for file in files if file.name.startswith("place")] == ["place-0.js"]
    for chart in ("cases", "deaths", "budget", "plane"):
        assert page.locator(f"#chart-{chart} svg .role-mark path").count(), chart
    # At smoke size a place may not fit, and then it gets no verdict.
    judged = page.locator("#chart-acceptability svg .role-mark path").count() > 0
    assert judged != ("no verdict" in page.text_content("#verdict"))
    assert not barriers(page)

    page.locator("input[type=range]:visible").first.press("Home")
    expect(settled(page).locator("thead th")).to_contain_text(["Your choice", "Default"])
    yours, default = (x["estimate"].to_numpy() for _, x in results(page).groupby("run"))
    assert not np.allclose(yours, default, equal_nan=True)
    expect(page.locator("#glance")).to_be_in_viewport()
    page.click("#pin")
    page.click("#theme")
    assert not barriers(settled(page))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("study", STUDIES)
def test_the_front_page_and_every_chapter_lead_to_it(book, study):
    chapters = list(book.glob(f"html/notebooks/{study}/*.html"))
    assert chapters
    for path in [book / "html/book/welcome.html", *chapters]:
        assert f'../explore/{study}.html"' in path.read_text("utf-8"), path


@pytest.mark.parametrize("study", STUDIES)
def test_it_refuses_what_python_refuses_in_the_same_words(explore, study):
    page, kind = explore(study), study_class(study).declaration
    fields, rng = manifest(page)["fields"], np.random.default_rng(1)
    odd = [
        -1,
        0,
        0.5,
        85,
        1e9,
        1e-7,
        True,
        "",
        "abc",
        "it's",
        "0,5",
        "nan",
        "1e400",
        "2030.0",
        "-3",
    ]
    odd += ["150%", "5%", "$3.50", "18 months", "7 years", "0x10", "yes", "<b>", [1]]
    cases = [
        {name: value} for name in fields for value in odd if value != "" or "ge" in fields[name]
    ]
    for name in fields:
        cut = rng.integers(len(name))
        cases += [{name[:cut] + name[cut + 1 :]: 1}, {name.upper(): 1}, {name[::-1]: 1}]
    # Several at once, within their own ranges, for the rules between them.
    ranged = [name for name, field in fields.items() if {"ge", "le"} <= field.keys()]
    for _ in range(200):
        drawn = {name: rng.uniform(fields[name]["ge"], fields[name]["le"]) for name in ranged}
        cases.append({
            name: round(value, None if fields[name]["type"] == "int" else 3)
            for name, value in drawn.items() if rng.random() < 0.3
        })  # fmt: skip
    cases = [x for x in cases if all(n in fields or n not in kind.model_fields for n in x)]
    cases = [
        {n: int(v) if isinstance(v, float) and v % 1 == 0 else v for n, v in x.items()}
        for x in cases
    ]

    def pythons(values):
        try:
            kind.checked(values)
        except InputError as error:
            return str(error)
        return ""

    # The place is checked last, so its refusal means that the values passed.
    said = ["" if x.startswith("Unknown place") else x for x in page.evaluate(REFUSALS, cases)]
    shortened = partial(re.sub, r"(\.\d{10})\d+", r"\1")  # converting a unit rounds differently
    differences = [
        (x, ours, pythons(x))
        for x, ours in zip(cases, said, strict=True)
        if shortened(ours) != shortened(pythons(x))
    ]
    assert not differences[:8]
    assert 0.05 < np.mean([bool(x) for x in said]) < 0.95


@pytest.mark.parametrize("study", STUDIES)
def test_its_parameter_file_gives_python_the_same_numbers(explore, study, tmp_path):
    page = explore(study)
    setting = manifest(page)["places"][-1][0]
    page.select_option("#setting", setting)
    boxes = settled(page).locator(".control:not([hidden]) input[type=text]")
    fields = manifest(page)["fields"]
    usual = dict(boxes.evaluate_all("all => all.map((x) => [x.name, Number(x.value)])"))
    values = {n: round(0.9 * x, 4) for n, x in usual.items() if x and fields[n]["type"] == "float"}
    page.evaluate(
        "([x]) => { location.hash = new URLSearchParams(x); }", [values | {"setting": setting}]
    )
    expect(page.locator("#file")).to_contain_text(next(iter(values)))
    (file := tmp_path / "p.yaml").write_bytes(download(settled(page), page.locator("#save-file")))
    rows = pd.DataFrame(page.evaluate("(x) => tbcore.run(x)", values | {"setting": setting}))

    opened, keys = open_study(study, [file], {}), ["setting", "scenario", "measure"]
    # Vaccae's tables, and so its explorer, have the paper's medians where its headline has means.
    expected = summary(opened.outcomes()) if study == "vaccae" else opened.headline()
    expected = expected.merge(rows[keys].drop_duplicates())
    assert_rows_match(rows, expected.drop(columns="table", errors="ignore"))


def test_its_command_gives_the_same_table_and_spares_the_other_explorers(
    explore, book, tmp_path, monkeypatch
):
    page = explore("delhi_gujarat", "setting=gujarat&m72_efficacy=63%25&m72_price=4")
    yours = results(page).query("run == 'Your choice'")
    monkeypatch.chdir(tmp_path)
    Path("delhi_gujarat.yaml").write_bytes(download(page, page.locator("#save-file")))
    shutil.copytree(book, out := tmp_path / "my_run")
    command = shlex.split(page.text_content("#command"))[1:]
    assert CliRunner().invoke(app, [*command, "--no-compare"]).exit_code == 0
    written = pd.read_csv(out / "results/delhi_gujarat.csv")
    keys = ["table", "setting", "scenario", "measure"]
    shared = written.merge(yours[keys].drop_duplicates())
    assert {"cases_averted", "icer"} <= set(shared["measure"])
    assert_rows_match(yours, shared)

    own = explore("delhi_gujarat", "setting=Gujarat", folder=out)
    expect(own.locator("#input-m72_efficacy")).to_have_value("0.63")
    assert_rows_match(results(own), shared)
    for study in STUDIES[1:]:
        assert (out / f"html/explore/{study}.html").read_bytes() == (
            book / f"html/explore/{study}.html"
        ).read_bytes()
    expect(explore("vaccae", folder=out).locator("tbody tr").first).to_be_visible()


def test_a_link_restores_every_pin_and_a_label_stays_text(explore):
    label = '=<img src=x onerror="document.title=1">&"'
    page = enter(explore("delhi_gujarat"), "m72_price", "$4")
    page.click("#pin")
    name = settled(page).get_by_label("Name of this pin")
    name.fill(label)
    name.press("Enter")
    settled(page).select_option("#setting", "Gujarat")
    enter(settled(page), "m72_efficacy", "63%")
    assert page.locator("thead th").count() == 3

    again = explore("delhi_gujarat", urlsplit(page.url).fragment)
    assert again.inner_text("#totals") == page.inner_text("#totals")
    expect(again.get_by_label("Name of this pin")).to_have_value(label)
    assert not again.locator("img").count()
    table = results(again)
    assert list(table["run"].unique()) == ["Your choice", "Default", f"'{label}"]
    assert table.groupby("run", sort=False)["setting"].first().tolist() == [
        "Gujarat",
        "Gujarat",
        "Delhi",
    ]
    svg = download(again, again.get_by_label("Download Cost-effectiveness plane as SVG"))
    words = " ".join(ElementTree.fromstring(svg).itertext())
    assert "=<img" in words
    assert "Cost-effectiveness plane: Gujarat" in words

    again.get_by_role("button", name=re.compile("^Load")).click()
    expect(settled(again).locator("#setting")).to_have_value("Delhi")
    again.get_by_role("button", name="Remove").click()
    assert "pin" not in urlsplit(settled(again).url).fragment


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("m72_efficacy=63", "m72_efficacy cannot be '63'. Allowed: a number, 0 to 1 (fraction)."),
        ("m72_eficacy=0.6", "The nearest valid name is 'm72_efficacy'."),
        ("m72_campaign_min_age=40", "Allowed: 0 to m72_campaign_max_age, which is 34."),
        ("setting=Dehli", "The nearest valid name is 'Delhi'."),
        ("seed=2", "tbcore run delhi_gujarat -p seed=VALUE"),
        (f"__proto__={quote('<i>')}", "Unknown parameter '__proto__'."),
    ],
)
def test_a_bad_link_is_explained_and_never_runs(explore, address, message):
    page = explore("delhi_gujarat", address)
    expect(page.locator("#faults")).to_contain_text(message)
    assert not page.locator("td").count()
    assert not [url for url in page.files if "program" in url]
    page.get_by_text("Remove what is wrong").click()
    expect(settled(page).locator("thead th")).to_have_text(["Default"])


def test_a_typed_slip_is_marked_beside_its_box_and_only_the_last_of_many_changes_shows(explore):
    page = enter(explore("delhi_gujarat"), "m72_efficacy", "0,6")
    expect(page.locator("#fault-m72_efficacy")).to_contain_text("cannot be '0,6'")
    assert not barriers(page)
    page.locator("#input-m72_efficacy").evaluate("""async (box) => {
      for (const value of [0.1, 0.2, 0.3, 0.4, 0.7]) {
        box.value = value;
        box.dispatchEvent(new Event("change"));
        await new Promise((resume) => setTimeout(resume, 3));
      }
    }""")
    yours = results(settled(page)).query("run == 'Your choice'")
    assert_rows_match(page.evaluate("tbcore.run({m72_efficacy: 0.7})"), yours, within=1e-6)


def test_a_country_loads_when_it_is_chosen_by_name_or_by_code(explore):
    page = explore("lmic")
    code, name = manifest(page)["places"][1]
    by_name, by_code = (
        page.evaluate("(setting) => tbcore.run({setting})", x) for x in (name, code)
    )
    assert by_name == by_code
    assert {row["setting"] for row in by_name} == {code}
    assert len([url for url in page.files if "/place-" in url]) == 2


@pytest.mark.parametrize("study", STUDIES)
def test_without_simd_it_says_so_and_shows_the_default(explore, study):
    page = explore(study, before="WebAssembly.validate = () => false")
    expect(page.locator("#unsupported")).to_be_visible()
    expect(page.locator("#panel")).to_be_hidden()
    assert re.search(r"\d to \d", page.inner_text("tbody"))
    assert not [url for url in page.files if "program" in url]


def test_every_link_of_the_workshop_runs(explore, book):
    html = (book / "html/book/workshops/06_choosing_a_strategy.html").read_text("utf-8")
    links = set(re.findall(r'href="\.\./\.\./explore/(\w+)\.html#?([^"]*)"', html))
    assert len(links) >= 7
    for study, address in links:
        page = explore(study, unescape(address))
        assert not page.text_content("#faults"), address
        assert page.get_by_label("Name of this pin").count() == len(re.findall(r"pin\d=", address))
        # Each column is a different run.
        assert (
            len(set(page.locator("tbody tr:first-child td").all_inner_texts()))
            == page.locator("thead th").count()
        )
        page.close()


def test_a_chapter_gets_an_explorer_only_for_the_places_that_it_fits(tmp_path):
    def places(selection, out=tmp_path, **values):
        found = plan.plans(chapter_pages(selection, [], {"size": "quick"} | values), out)
        return [list(each.places) for each in found]

    assert places("lmic/01") == []
    assert places("lmic/10", countries="Kenya") == [["KEN"]]
    (few,) = places("lmic/12")
    assert 1 <= len(few) <= 6

    # Beside an explorer of every country, a new price needs only a link, and new fits do not.
    (whole,) = plan.plans(chapter_pages("lmic", [], {"size": "quick"}), tmp_path)
    assert len(whole.places) == 105
    (folder := tmp_path / "html/explore/lmic").mkdir(parents=True)
    folder.with_suffix(".html").touch()
    (folder / plan.RECORD).write_text(json.dumps(whole.record()))
    assert places("lmic/12", adult_price=4) == []
    assert places("lmic/12", seed=2) == [few]
