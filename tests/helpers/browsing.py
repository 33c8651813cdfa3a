"""What the tests of pages do in a browser."""

from pathlib import Path

from axe_playwright_python.sync_playwright import Axe

# Preloading looks for the theme's imported style sheet in the wrong folder.
AXE = {"resultTypes": ["violations"], "preload": 0}


def barriers(page):
    found = Axe().run(page, options=AXE).response["violations"]
    return [(rule["id"], rule["nodes"][0]["html"][:200]) for rule in found]


def download(page, link):
    with page.expect_download() as started:
        link.click()
    return Path(started.value.path()).read_bytes()
