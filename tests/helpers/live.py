"""Run an explorer's engine in Chromium, from disk and with no page around it."""

import json
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from tbcore import paths
from tbcore.book import _packing
from tbcore.studies._live import ENDS

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), ""
)


@contextmanager
def engine_page(explorer, settings):
    """A page with the globals `engine` and `places`."""
    if not CHROMIUM:
        pytest.skip("Install Chromium to run the browser tests.")
    data = [_packing.program(explorer), {key: _packing.packed(explorer, key) for key in settings}]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        shutil.copy(paths.PACKAGE / "book" / "_explorer" / "engine.js", folder)
        (index := Path(folder, "index.html")).write_text('<script src="engine.js"></script>')
        flags = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        page = playwright.chromium.launch(executable_path=CHROMIUM, args=flags).new_page()
        page.goto(index.as_uri())
        page.evaluate("([x, y]) => { self.engine = new TbcoreEngine(x); self.places = y; }", data)
        yield page


def in_browser(explorer, cases, scenarios=()):
    """The result for each (setting, values), in the form that `_live.run` gives."""
    script = """async ([key, values, scenarios]) =>
        JSON.stringify(await engine.run(places[key], values, {scenarios}))"""
    chosen = list(scenarios or explorer.shown)
    with engine_page(explorer, {setting for setting, _ in cases}) as page:
        return [json.loads(page.evaluate(script, [*case, chosen])) for case in cases]


def assert_rows_match(rows, expected, within=1e-3, more_keys=()):
    """Each row of the table `expected` is among `rows`, with the same numbers and verdicts."""
    labels = ["table", "setting", "scenario", "measure", "perspective", *more_keys]
    keys = [key for key in labels if key in expected]
    columns = [name for end in ENDS for name in (end, f"{end}_verdict") if name in expected]

    def tidy(table):
        words = [name for name in (*keys, *columns) if name not in ENDS]
        table = table.assign(**table.reindex(columns=words).astype(object).fillna(""))
        return table.astype(dict.fromkeys(ENDS, float)).set_index(keys)[columns]

    wanted, found = tidy(expected), tidy(pd.DataFrame(rows))
    assert len(wanted)
    assert not set(wanted.index) - set(found.index)
    found = found[~found.index.duplicated()].loc[wanted.index]
    pd.testing.assert_frame_equal(found, wanted, rtol=within, atol=1e-9)
