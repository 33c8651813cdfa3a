"""Which explorers a build makes, for which places, and which it keeps from the last build."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tbcore import _sources, cache
from tbcore.book._explorer import data
from tbcore.book.chapters import WORKSHOPS, Chapter, Sweep, sweep
from tbcore.book.record import _library, data_checksums, page_key
from tbcore.studies._live import Explorer, explorer_of
from tbcore.studies.base import Steps, Study

if TYPE_CHECKING:
    from tbcore.book.schedule import Page

FOLDER, RECORD = "explore", "record.json"
_FEW_PLACES = 6
_PLACES_A_JOB = 14


@dataclass(frozen=True, eq=False)
class Plan:
    """One study's explorer, for the places that the build fits anyway."""

    explorer: Explorer
    places: dict[str, str]

    @property
    def study(self) -> Study:
        return self.explorer.study

    @cached_property
    def key(self) -> str:
        """A digest of what the data depend on: all that a page of the study does, and more."""
        book = Path(__file__).parents[1]
        code = [
            _sources.file_digest(path)
            for path in [*sorted(book.glob("_*.py")), Path(data.__file__)]
        ]
        return cache.fingerprint((page_key(sweep(self.study.key, {}), self.study.parameters), code))

    def record(self) -> dict[str, Any]:
        """What a later build needs to know of it."""
        return {
            "key": self.key,
            "places": list(self.places),
            "offered": self.explorer.offered,
            "parameters": self.study.parameters._shareable(),
            "library": library(),
        }

    def entry(self, kind: str, setting: str = "") -> Path:
        """Where the cache keeps the `program`, a `place`, or a place's `usual` result."""
        return cache.folder() / "explorers" / cache.fingerprint((self.key, kind, setting))

    def steps(self) -> Steps:
        """The work that is not yet in the cache. It follows the study's own steps."""
        first, jobs = next(iter(self.places)), []
        if not cache.read_entry(entry := self.entry("program")):
            jobs.append(partial(data.store_program, self.study, entry))
        if not cache.read_entry(entry := self.entry("usual", first)):
            jobs.append(partial(data.store_usual, self.study, first, entry))
        entries = ((setting, self.entry("place", setting)) for setting in self.places)
        missing = [(setting, entry) for setting, entry in entries if not cache.read_entry(entry)]
        for start in range(0, len(missing), _PLACES_A_JOB):
            some = missing[start : start + _PLACES_A_JOB]
            jobs.append(partial(data.store_places, self.study, some))
        return {"Making the explorer": list(jobs)} if jobs else {}


def plans(pages: Sequence["Page"], out: Path) -> list[Plan]:
    """The explorers that a build of `pages` into `out` writes. Any others there stay."""
    runs: dict[Study, list[Chapter]] = {}
    for page in pages:
        if page.chapter.study != WORKSHOPS and not isinstance(page.chapter, Sweep):
            runs.setdefault(page.study, []).append(page.chapter)
    earlier, found = records(out / "html" / FOLDER), {}
    # Of one study's runs, as in a rerun, the one with the most chapters has the explorer.
    for study, chapters in sorted(runs.items(), key=lambda run: len(run[1])):
        if (explorer := explorer_of(study)) and (places := _fitted(explorer, chapters)):
            plan = Plan(explorer, places)
            if not _covers(earlier.get(study.key), plan):
                found[study.key] = plan
    return list(found.values())


def records(folder: Path) -> dict[str, dict[str, Any]]:
    """The record of each explorer in a folder of them, by study."""
    found = {}
    for path in sorted(folder.glob(f"*/{RECORD}")):
        if path.parent.with_suffix(".html").is_file():
            try:
                found[path.parent.name] = json.loads(path.read_bytes())
            except ValueError:
                continue
    return found


def differences(record: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    """Those of a run's `values` that are not an explorer's."""
    return {
        name: value for name, value in values.items() if record["parameters"].get(name) != value
    }


def library() -> str:
    """A digest of the code and data behind every result."""
    return cache.fingerprint((_library(), data_checksums()))


def _fitted(explorer: Explorer, chapters: Sequence[Chapter]) -> dict[str, str]:
    places, needs = dict(explorer.places), set()
    for chapter in reversed(chapters):
        needs.update(chapter.needs)
        if "fits" in needs or (needs and len(places) <= _FEW_PLACES):
            return places
    steps = explorer.study.steps(needs).values()
    given = (x for jobs in steps for job in jobs for x in getattr(job, "args", ()))
    named = {x for x in given if isinstance(x, str)}
    return {setting: name for setting, name in places.items() if setting in named}


def _covers(earlier: dict[str, Any] | None, plan: Plan) -> bool:
    """Whether an earlier explorer has these fits and more, so that a link can do the rest."""
    if not earlier or not set(earlier["places"]) > plan.places.keys():
        return False
    changed = differences(earlier, plan.study.parameters._shareable())
    return changed.keys() <= set(earlier["offered"])
