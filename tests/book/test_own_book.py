"""A user's whole path, from a wheel and outside the checkout."""

import json
import os
import re
import subprocess
import sys
import time
import zipfile

import psutil
import pytest
from hatchling.builders.wheel import WheelBuilder
from typer.testing import CliRunner

from tbcore import paths
from tbcore.book.own_book import write_own_book
from tbcore.book.requests import chapter_pages, open_study, sweep_page
from tbcore.cli import app


def contents(out):
    return {path: path.read_bytes() for path in out.glob("[a-z]*/**/*") if path.is_file()}


def test_a_wheel_builds_an_edited_book_and_survives_being_killed(tmp_path):
    (wheel,) = WheelBuilder(str(paths.SOURCE)).build(directory=str(tmp_path), versions=["standard"])
    zipfile.ZipFile(wheel).extractall(site := tmp_path / "site")
    program = "import tbcore.cli as c; assert 'site' in c.__file__; c.app()"
    env = os.environ | {"PYTHONPATH": str(site), "TBCORE_CORES": "1"}

    def start(*arguments, folder=tmp_path / "paper"):
        return subprocess.Popen([sys.executable, "-c", program, *arguments], cwd=folder, env=env)

    assert start("new", "paper", "--only", "vaccae", folder=tmp_path).wait() == 0
    paper, out = tmp_path / "paper", tmp_path / "paper/_build"
    for chapter in paper.glob("notebooks/vaccae/0[2-9]*"):
        chapter.unlink()
    (paper / "book/welcome.md").write_text("# Our own supplement\n")
    (out / "html").mkdir(parents=True)
    (out / "html/index.html").write_text("The last good book")
    (out / "tbcore.json").write_text('{"format": 1}')
    before = contents(out)

    build = start("build", "--size", "smoke")
    while not list(out.glob(".staging/source/_toc.yml")):  # it has begun to render
        assert build.poll() is None
        time.sleep(0.05)
    helpers = psutil.Process(build.pid).children(recursive=True)
    build.kill()
    build.wait()
    psutil.wait_procs(helpers, timeout=3)
    assert not [p for p in helpers if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]
    assert contents(out) == before

    (executed,) = (path.read_bytes() for path in out.glob(".staging/notebooks/*/*"))
    assert start("build", "--size", "smoke").wait() == 0
    assert "Our own supplement" in (out / "html/book/welcome.html").read_text("utf-8")
    # The notebook holds the time at which it ran, so equal bytes show that it did not run again.
    assert (out / "notebooks/vaccae/01_trial.ipynb").read_bytes() == executed
    assert json.loads((out / "tbcore.json").read_bytes())["format"] == 2


def test_every_template_works_as_written(tmp_path, monkeypatch):
    write_own_book(tmp_path)
    monkeypatch.chdir(tmp_path)
    for file in tmp_path.glob("parameters/*.yaml"):
        file.write_text(re.sub(r"(?m)^# (\w+:)", r"\1", file.read_text("utf-8")), "utf-8")
        assert not open_study(file.stem, [], {}).parameters.changes()
    (tmp_path / "parameters/lmic.yaml").write_text(
        "targets_file: tables/country_targets.csv\ncountries: Peru"
    )
    (page,) = chapter_pages("lmic/11", [], {"contacts_file": "tables/contacts.csv"})
    assert page.chapter.path.is_relative_to(tmp_path)
    assert page.study.targets("PER")["value"]["mortality"] == 9
    assert (
        open_study("private_sector", [tmp_path / "tables/city.csv"], {}).cities[-1]
        == "Example City"
    )
    states = open_study("delhi_gujarat", [], {})
    runs = sweep_page(states, [], tmp_path / "tables/scenarios.csv").chapter.runs
    assert runs["Better but later"] == {"m72_efficacy": 0.7, "m72_year": 2034}


@pytest.mark.parametrize("command", ["new", "workshop"])
def test_a_folder_with_files_in_it_is_left_alone(command, tmp_path):
    (tmp_path / "thesis.txt").write_text("Mine")
    assert CliRunner().invoke(app, [command, str(tmp_path)]).exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]
