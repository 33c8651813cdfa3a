"""How long an explorer takes to show a change, and how much it loads at first.

Run `python tests/benchmark/explorers.py _build` on a book built at `quick` size, with Chromium
installed. A change is timed from the control's event until the table and every chart are drawn.
The aims are 0.5 s for India, 1.5 s for South Africa, and a first load under 3 MB.
"""

import json
import shutil
import sys
from pathlib import Path
from statistics import median
from time import perf_counter
from urllib.parse import urlsplit
from urllib.request import url2pathname

import pandas as pd
from playwright.sync_api import sync_playwright

# By study: the places, an input that reruns the epidemic, and one that changes only the costs.
CHANGES = {
    "lmic": (["IND", "ZAF"], "adult_efficacy", "adult_price"),
    "delhi_gujarat": (["Delhi"], "m72_efficacy", "m72_price"),
    "vaccae": ([""], "efficacy", "price"),
    "private_sector": ([""], "", ""),
    "pneumococcal": ([""], "efficacy", "price"),
}
VALUES = 0.41, 0.52, 0.63, 0.74, 0.85
TIMED = """async ([name, value]) => {
  const [input, results] = [`#input-${name}`, "#results"].map((x) => document.querySelector(x));
  const start = performance.now();
  input.value = value;
  input.dispatchEvent(new Event("change"));
  while (results.ariaBusy === "true") await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  if (document.querySelector("#faults").textContent) throw new Error("The run was refused.");
  return (performance.now() - start) / 1000;
}"""


def measured(browser, path, setting, *inputs):
    page, files = browser.new_page(viewport={"width": 1440, "height": 900}), set()
    page.on("request", lambda r: r.url.startswith("file:") and files.add(urlsplit(r.url).path))
    start = perf_counter()
    page.goto(path.as_uri() + (f"#setting={setting}" if setting else ""))
    page.wait_for_selector("#results[aria-busy=false] table", timeout=600_000)
    row = {
        "explorer": path.stem,
        "place": page.input_value("#setting"),
        "size": json.loads(page.text_content("#manifest"))["values"]["size"],
        "first_load_mb": sum(Path(url2pathname(file)).stat().st_size for file in files) / 1e6,
        "first_result_s": perf_counter() - start,
    }
    for kind, name in zip(("epidemic", "cost"), inputs, strict=True):
        if name:
            times = [page.evaluate(TIMED, [name, value]) for value in VALUES]
            row |= {f"{kind}_s": median(times), f"{kind}_slowest_s": max(times)}
    page.close()
    return row


def main(book):
    chromium = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    )
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags)
        rows = [
            measured(browser, path, setting, *inputs)
            for study, (settings, *inputs) in CHANGES.items()
            if (path := book / "html" / "explore" / f"{study}.html").exists()
            for setting in settings
        ]
    print(pd.DataFrame(rows).round(2).to_string(index=False))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "_build").resolve())
