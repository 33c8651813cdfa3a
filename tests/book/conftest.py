import pytest
from filelock import FileLock
from live import CHROMIUM
from playwright.sync_api import sync_playwright
from typer.testing import CliRunner

from tbcore.cli import app


@pytest.fixture(scope="session")
def book(shared_folder):
    """The whole book at smoke size, built by whichever worker asks first."""
    out = shared_folder / "book"
    with FileLock(shared_folder / "book.lock"):
        if not (finished := shared_folder / "book.finished").exists():
            result = CliRunner().invoke(app, ["build", "--size", "smoke", "--out", str(out)])
            assert result.exit_code == 0, result.stderr or result.exception
            finished.touch()
    return out


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Install Chromium to run the browser tests.")
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
