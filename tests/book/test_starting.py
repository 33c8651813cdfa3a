"""How soon a build starts, and in which order it works."""

import ast
import gc
import inspect
import json
import subprocess
import sys
import threading
import time
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import nbformat
import pytest
from rich.progress import Progress

from tbcore.book import build
from tbcore.book._ranked import RankedPool
from tbcore.book.record import read_runs
from tbcore.book.requests import chapter_pages
from tbcore.book.schedule import execute_all
from tbcore.errors import InputError
from tbcore.studies import _own, study_class

REFUSE = """import sys
from tbcore.cli import app
try:
    app(["run", sys.argv[1], "-p", "sede=2", "--out", "never"])
finally:
    print(sorted({"scipy.stats", "xarray", "altair", "papermill"} & set(sys.modules)))"""


@pytest.mark.parametrize("key", _own())
def test_a_misspelt_name_gets_the_studys_own_message_before_the_slow_imports(key, tmp_path):
    command = [sys.executable, "-c", REFUSE, key]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    with pytest.raises(InputError) as refusal:
        study_class(key)(sede=2)
    assert (done.returncode, done.stderr) == (2, f"Error: {refusal.value}\n")
    assert done.stdout == "[]\n"


def test_the_lowest_rank_runs_first_and_equals_keep_their_turn():
    gate, started, order = threading.Event(), threading.Event(), []
    with closing(RankedPool(1)) as pool:
        pool.submit(5, lambda: (started.set(), gate.wait()))
        started.wait()
        jobs = [(1, "c"), (0, "a"), (1, "d"), (0, "b")]
        futures = [pool.submit(rank, lambda name=name: order.append(name)) for rank, name in jobs]
        gate.set()
        for future in futures:
            future.result()
    assert order == ["a", "b", "c", "d"]


def test_closing_cancels_what_waits_and_a_failure_reaches_its_future():
    gate, started, pool = threading.Event(), threading.Event(), RankedPool(1)
    failing = pool.submit(0, lambda: (started.set(), gate.wait(), 1 / 0))
    started.wait()
    waiting = pool.submit(0, print)
    pool.close()
    gate.set()
    with pytest.raises(CancelledError):
        waiting.result()
    with pytest.raises(ZeroDivisionError):
        failing.result()


def test_a_first_build_publishes_its_first_study_while_another_runs(tmp_path, monkeypatch):
    out, seen = tmp_path / "out", []

    def look(_, text):
        pages = out.glob("html/notebooks/*/0*.html")
        seen.append((text, [page.parent.name for page in pages], read_runs(out)[0]["study"]))

    monkeypatch.setattr(build, "announce", look)
    # A seed of its own, so that the second study has a stage to run.
    values = {"size": "smoke", "seed": 4171}
    names = "private_sector/2", "delhi_gujarat/1"
    pages = [page for name in names for page in chapter_pages(name, [], values)]
    build.build_pages(pages, out)
    ((text, studies, recorded),) = seen
    assert text.endswith(str(out / "html" / "index.html"))
    assert (studies, recorded) == (["delhi_gujarat"], "delhi_gujarat")
    assert len(list(out.glob("html/notebooks/*/0*.html"))) == 2
    download = json.loads(next(out.glob("html/_sources/notebooks/*/02*.ipynb")).read_bytes())
    nbformat.validate(download)
    assert not any(cell.get("outputs") for cell in download["cells"])


def test_a_pool_counts_the_jobs_that_would_compete_for_the_cores():
    gate = threading.Event()
    with closing(RankedPool(1)) as pool:
        pool.submit(0, gate.wait)
        failing = pool.submit(0, lambda: 1 / 0)
        last = pool.submit(0, lambda: pool.unfinished)
        assert pool.unfinished == 3
        gate.set()
        assert (last.result(), pool.unfinished) == (1, 0)
        assert isinstance(failing.exception(), ZeroDivisionError)


def test_a_builds_threads_can_all_parse_source_while_garbage_is_collected():
    def parse(depth):
        return parse(depth - 1) if depth else [ast.parse(text) for _ in range(5)]

    def let_another_thread_run(*_):
        time.sleep(1e-4)

    text, usual = inspect.getsource(ast), gc.get_threshold()
    execute_all([], Path("never made"), Progress())
    gc.set_threshold(500)
    gc.callbacks.append(let_another_thread_run)
    try:
        with ThreadPoolExecutor(2) as threads:
            trees = [tree for found in threads.map(parse, [0, 9]) for tree in found]
    finally:
        gc.callbacks.remove(let_another_thread_run)
        gc.set_threshold(*usual)
    assert len({ast.dump(tree) for tree in trees}) == 1
