"""Run an explorer's engine in Chromium, from disk and with no page around it."""

import json
import shutil
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from tbcore import paths
from tbcore.book import _packing
from tbcore.errors import InputError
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


def random_values(explorer, setting, rng):
    """Allowed values for about half of the parameters, from end to end of any narrow range."""
    defaults = explorer.defaults(explorer.place(setting))

    def draw(name):
        field = explorer.study.declaration.model_fields[name]
        if choices := explorer.choices(name) or (field.annotation is bool and (False, True)):
            return choices[rng.integers(len(choices))]
        ends = {type(bound).__name__: bound for bound in field.metadata}
        low, high = ends["Ge"].ge if "Ge" in ends else ends["Gt"].gt, ends["Le"].le
        if isinstance(explorer.number(name, low), int):
            return int(rng.integers(low, high + 1))
        if high <= 1:
            return rng.uniform(low, high)
        return float(np.clip((defaults[name] or 1) * rng.lognormal(), low, high))

    while True:
        values = {name: draw(name) for name in explorer.offered if rng.random() < 0.5}
        with suppress(InputError):
            explorer.study.declaration.checked(values)
            return values


def assert_rows_match(rows, expected, within=1e-3, more_keys=(), floor=1e-9):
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
    pd.testing.assert_frame_equal(found, wanted, rtol=within, atol=floor)
