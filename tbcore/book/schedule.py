"""Execute pages: the slow stages of all their studies at once, and then the notebooks."""

import json
import shutil
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from rich.progress import Progress

from tbcore import _watch, cache
from tbcore.book import kernels
from tbcore.book.chapters import Chapter, Sweep
from tbcore.book.execution import _execute
from tbcore.book.record import page_key
from tbcore.book.workers import _accepting_any_processor, cluster, local_pool
from tbcore.parameters import Parameters
from tbcore.studies.base import Steps, Study

Job = Callable[[], object]


@dataclass(frozen=True)
class Page:
    """A notebook, and the study whose slow stages it needs."""

    chapter: Chapter
    study: Study
    own_parameters: Parameters | None = None
    """For a notebook that does not take its study's."""

    @property
    def parameters(self) -> Parameters:
        return self.own_parameters or self.study.parameters

    @cached_property
    def entry(self) -> Path:
        """Where the cache keeps the executed notebook."""
        return cache.folder() / "notebooks" / page_key(self.chapter, self.parameters)


def execute_all(
    pages: Sequence[Page],
    scratch: Path,
    progress: Progress,
    scheduler: str | None = None,
    exports: Mapping[Study, Steps] | None = None,
) -> list[bytes]:
    """Each page's executed notebook. Those in the cache are not run again.

    `exports` is unfinished work that follows a study's own steps, and that no notebook needs.
    """
    with _accepting_any_processor() if scheduler else nullcontext():
        executed = {page.entry: _stored(page) for page in pages}
        by_study: dict[Study, list[Page]] = defaultdict(list)
        for page in (page for page in pages if not executed[page.entry]):
            by_study[page.study].append(page)
        # One after the other, since workers and kernels together come near to 4 GB.
        steps = {study: _unfinished(_steps(study, own)) for study, own in by_study.items()}
        for study, more in (exports or {}).items():
            steps[study] = steps.get(study, {}) | more
        _run_stages({study: left for study, left in steps.items() if left}, progress, scheduler)
        _run_notebooks(list(by_study.values()), scratch, progress, executed)
    shutil.rmtree(scratch, ignore_errors=True)
    return [executed[page.entry] for page in pages]


def _stored(page: Page) -> bytes:
    """A page's executed notebook, or nothing if anything that it used has changed."""
    seen, _, notebook = (cache.read_entry(page.entry) or b"").partition(b"\n")
    return notebook if notebook and _watch.unchanged(json.loads(seen)) else b""


def _run_stages(steps: Mapping[Study, Steps], progress: Progress, scheduler: str | None) -> None:
    def run_study(study: Study) -> None:
        compiled[study.kernel].result()
        for label, jobs in steps[study].items():
            futures = [stages.submit(_discarding, job) for job in jobs]
            _await(futures, f"{study.key}: {label}", progress)

    with ExitStack() as stack:
        studies = ThreadPoolExecutor(len(steps) or 1)
        stack.callback(studies.shutdown, wait=False)
        pool: Executor = stack.enter_context(local_pool())
        stages = stack.enter_context(cluster(scheduler)) if scheduler else pool
        uncompiled = {study.kernel: study for study in steps}
        compiled = {name: pool.submit(study.compile) for name, study in uncompiled.items()}
        running = [studies.submit(run_study, study) for study in steps]
        if compiled:
            _await(list(compiled.values()), "Compiling the models", progress)
        for future in as_completed(running):
            future.result()


def _run_notebooks(
    by_study: Sequence[Sequence[Page]],
    scratch: Path,
    progress: Progress,
    executed: dict[Path, bytes],
) -> None:
    def run_page(page: Page, folder: Path) -> None:
        seen = _execute(page.chapter, page.parameters, folder)
        executed[page.entry] = (folder / f"{page.chapter.name}.ipynb").read_bytes()
        # The key has changed if something was edited during the build.
        if seen is not None and page_key(page.chapter, page.parameters) == page.entry.name:
            cache.write_entry(page.entry, json.dumps(seen).encode() + b"\n" + executed[page.entry])

    with ExitStack() as stack:
        stack.push(lambda failure, *_: kernels.stop_all() if failure else None)
        notebooks = ThreadPoolExecutor(kernels._most_at_once())
        stack.callback(notebooks.shutdown, wait=False, cancel_futures=True)
        # Results chapters come last and take longest, so starting with them ends more evenly.
        futures = [
            notebooks.submit(run_page, page, scratch / str(number))
            for number, pages in enumerate(by_study)
            for page in pages[::-1]
        ]
        if futures:
            _await(futures, "Executing notebooks", progress)


def _await(futures: Sequence[Future], label: str, progress: Progress) -> None:
    task = progress.add_task(label, total=len(futures))
    for future in as_completed(futures):
        future.result()
        progress.advance(task)


class _NotCachedError(Exception):
    pass


def _unfinished(steps: Steps) -> Steps:
    """The steps from the first that has work to do, so that a warm build starts no worker."""

    def refuse(_: cache.Call) -> None:
        raise _NotCachedError

    left = dict(steps)
    with cache.computed_by(refuse):
        for label, jobs in steps.items():
            try:
                for job in jobs:
                    job()
            except _NotCachedError:
                break
            del left[label]
    return left


def _steps(study: Study, pages: Sequence[Page]) -> Steps:
    steps = study.steps({need for page in pages for need in page.chapter.needs})
    for chapter in (page.chapter for page in pages if isinstance(page.chapter, Sweep)):
        runs = [partial(_headline, study, changes) for changes in chapter.runs.values()]
        # The first is calibrated alone, since the others usually share its fits.
        first = study.replace(**next(iter(chapter.runs.values())))
        steps |= first.steps(["fits"]) | {"Sweeping": list(runs)}
    return steps


def _headline(study: Study, changes: dict[str, object]) -> None:
    study.replace(**changes).headline()


def _discarding(job: Job) -> None:
    job()  # the result stays in the cache, where the notebooks find it
