"""Write the explorers' files. Each has its own copy of the scripts, so it can outlive a build."""

import json
import re
import shutil
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from tbcore import cache
from tbcore.book._explorer import declarations
from tbcore.book._explorer.plan import FOLDER, RECORD, Plan, library, records
from tbcore.errors import BuildError
from tbcore.report import report_class

_HERE = Path(__file__).parent
_IMPORT = re.compile(r'(?m)^import \{[^}]*\} from "\./(\w+\.js)";\n')
_OLDER = '<p id="older" class="notes" hidden>'


def key(book_key: str, plans: Sequence[Plan], out: Path) -> str:
    """A book's key, with the explorers that it will have."""
    every = records(out / "html" / FOLDER) | {plan.study.key: plan.record() for plan in plans}
    return cache.fingerprint((book_key, json.dumps(every, sort_keys=True)))


def write(plans: Sequence[Plan], out: Path, folder: Path) -> None:
    """Fill `folder` with the planned explorers, and with any others that `out` holds."""
    for plan in plans:
        _write(plan, folder / plan.study.key)
    for study, record in records(earlier := out / "html" / FOLDER).items():
        if not (folder / study).exists():
            shutil.copytree(earlier / study, folder / study)
            html = (earlier / f"{study}.html").read_text("utf-8")
            if record["library"] != library():
                html = html.replace(_OLDER, _OLDER.replace(" hidden", ""))
            (folder / f"{study}.html").write_text(html, "utf-8")


def bundled(first: str = "main.js") -> str:
    """The page's modules as one script, since a page that is opened from disk may not import."""
    done: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in done:
            text = (_HERE / "scripts" / name).read_text("utf-8")
            for needed in _IMPORT.findall(text):
                add(needed)
            done[name] = re.sub(r"(?m)^export ", "", _IMPORT.sub("", text))

    add(first)
    # In a block, where strict mode refuses a name that two modules both define.
    return '"use strict";\n{\n' + "\n".join(done.values()) + "}\n"


def _write(plan: Plan, folder: Path) -> None:
    def stored(kind: str, setting: str = "") -> bytes:
        if not (content := cache.read_entry(plan.entry(kind, setting))):
            raise BuildError(f"The cache lost part of the {folder.name} explorer. Build again.")
        return content

    def script(name: str, content: bytes) -> None:
        # A script, because a page that is opened from disk may not fetch.
        (folder / name).write_bytes(b"document.currentScript.content = %s;\n" % content)

    folder.mkdir(parents=True)
    script("program.js", stored("program"))
    for number, setting in enumerate(plan.places):
        script(f"place-{number}.js", stored("place", setting))
    (folder / RECORD).write_text(json.dumps(plan.record()), "utf-8")
    engine = (_HERE / "engine.js").read_text("utf-8")
    (folder / "page.js").write_text(scripts := f"{engine}\n{bundled()}", "utf-8")

    study, usual = plan.study, json.loads(stored("usual", next(iter(plan.places))))
    version = cache.fingerprint((plan.key, list(plan.places), scripts))[:8]
    manifest = _manifest(plan) | {"usual": usual, "version": version}
    html = Template((_HERE / "page.html").read_text("utf-8")).substitute(
        key=study.key,
        title=escape(study.title),
        question=escape(report_class(study.key).question),
        version=version,
        style=(_HERE / "page.css").read_text("utf-8"),
        manifest=json.dumps(manifest, separators=(",", ":")).replace("<", r"\u003c"),
    )
    folder.with_suffix(".html").write_text(html, "utf-8")


def _manifest(plan: Plan) -> dict[str, Any]:
    explorer, parameters = plan.explorer, plan.study.parameters
    return declarations.exported(parameters, explorer.offered) | {
        "study": plan.study.key,
        "title": plan.study.title,
        "groups": [[title, list(names)] for title, names in explorer.groups.items()],
        "places": list(plan.places.items()),
        "scenarios": list(explorer.scenarios.items()),
        "shown": list(explorer.shown),
        "changed": list(parameters.changes()),
        "files": [name for name in parameters.path_names() if name in parameters.changes()],
    }
