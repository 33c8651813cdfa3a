import re
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from browsing import barriers, download
from playwright.sync_api import expect

DRAWN = """() => !document.querySelector('.exhibit-chart > img')
    && !document.querySelector('article .math:not(:has(mjx-container))')"""
FAULTS = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const described = (x) => x.querySelector('[aria-label]')?.ariaLabel.length > 10;
  return [
    ...all('mjx-merror, .stderr').map((x) => x.textContent),
    ...all('.exhibit-chart').filter((x) => !described(x)).map(() => 'no alternative text'),
    ...all('.exhibit-chart').filter((x) => !x.querySelector('svg path')).map(() => 'not drawn'),
    ...all('.exhibit-caption').filter((x) => !x.querySelector('a')
      && !x.parentElement.parentElement.textContent.includes('There are none'))
      .map((x) => `no download: ${x.textContent}`),
    ...(document.documentElement.scrollWidth > innerWidth ? ['wider than a phone'] : []),
  ];
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(book):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=book / "html")) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@cache
def anchors(path):
    return {"", *re.findall(r'\bid="([^"]+)"', path.read_text("utf-8", "replace"))}


@pytest.mark.parametrize("half", [0, 1])  # so that two workers can share the pages
def test_every_page_draws_on_a_phone_without_errors_or_outside_requests(book, site, browser, half):
    faults, root = [], book / "html"
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.on("console", lambda m: m.type == "error" and faults.append((page.url, m.text)))
    page.on("pageerror", lambda error: faults.append((page.url, str(error))))
    page.on("request", lambda r: r.url.startswith((site, "data:")) or faults.append(r.url))
    pages = sorted([*root.glob("book/**/*.html"), *root.glob("notebooks/*/*.html")])
    assert len(pages) > 60
    for path in pages[half::2]:
        page.goto(f"{site}/{path.relative_to(root).as_posix()}")
        page.wait_for_function(DRAWN)
        faults += [(path.name, fault) for fault in page.evaluate(FAULTS)]
        faults += [(path.name, *fault) for fault in barriers(page)]
        links = page.evaluate("() => [...document.links].map(a => a.href).filter(x => x[0] == 'h')")
        for link in (urlsplit(link) for link in set(links) if link.startswith(site)):
            target = root / unquote(link.path[1:])
            # An explorer's fragment is its state, which `test_explorers` runs.
            anchor = "" if link.path.startswith("/explore/") else unquote(link.fragment)
            if not target.exists() or anchor not in anchors(target):
                faults.append((path.name, link.geturl()))
    assert not faults


def test_a_keyboard_opens_a_study_in_the_sidebar_and_reaches_a_chapter(site, browser):
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.goto(f"{site}/book/welcome.html")
    page.wait_for_function(DRAWN)
    assert not barriers(page)
    chapter = page.locator(".bd-sidenav a[href*='vaccae/01_']")
    expect(chapter).to_be_hidden()
    page.locator(".bd-sidenav a[href*='vaccae/index']").focus()
    for key in ("Tab", "Enter", "Tab", "Enter"):
        page.keyboard.press(key)
    page.wait_for_url("**/vaccae/01_*")


def test_from_disk_a_chart_has_a_tooltip_and_everything_downloads(book, browser):
    page = browser.new_context(offline=True).new_page()
    page.goto((book / "html/notebooks/delhi_gujarat/01_setting.html").as_uri())
    page.locator(".vega-embed .mark-rect path").first.hover()
    assert "millions" in page.locator("#vg-tooltip-element").inner_text()
    assert b"Gujarat" in download(page, page.get_by_text("Download CSV").first)
    page.goto((book / "html/notebooks/delhi_gujarat/02_model_structure.html").as_uri())
    expect(page.get_by_text("Download PNG")).to_have_count(page.locator(".exhibit-chart").count())
    for figure in (0, 1):  # a diagram, and a chart
        assert b"</svg>" in download(page, page.get_by_text("Download SVG").nth(figure))
        png = download(page, page.get_by_text("Download PNG").nth(figure))
        assert png.startswith(b"\x89PNG")
        assert len(png) > 20_000
    source = page.locator("a.btn-download-source-button").get_attribute("href")
    served = nbformat.read(book / "html/notebooks/delhi_gujarat" / source, 4)
    executed = nbformat.read(book / "notebooks/delhi_gujarat/02_model_structure.ipynb", 4)
    assert [cell.source for cell in served.cells] == [cell.source for cell in executed.cells]
    assert served.metadata == executed.metadata
