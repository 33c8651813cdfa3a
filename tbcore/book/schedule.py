"""Execute pages: the slow stages of all their studies at once, and then the notebooks."""

import json
import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from rich.progress import Progress

from tbcore import _sources, _watch, cache, parallel
from tbcore.book import kernels
from tbcore.book._ranked import RankedPool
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
    pages: Sequence[Page], scratch: Path, progress: Progress, scheduler: str | None = None
) -> list[bytes]:
    """Each page's executed notebook. Those in the cache are not run again."""
    return _execute_all(pages, scratch, progress, scheduler, {})


@dataclass(frozen=True)
class _Early:
    """A study whose pages are wanted before any other's, and what to do with them."""

    study: Study
    publish: Callable[[list[tuple[Page, bytes]]], object]


def _execute_all(
    pages: Sequence[Page],
    scratch: Path,
    progress: Progress,
    scheduler: str | None,
    exports: Mapping[Study, Steps],
    early: _Early | None = None,
    meanwhile: Callable[[], object] = lambda: None,
) -> list[bytes]:
    """As `execute_all`. `exports` follows a study's own steps, and no notebook needs it.

    `meanwhile` is called as the last notebooks start, if any must run.
    """

    def waiting(study: Study) -> list[Page]:
        return [page for page in by_study[study] if not executed[page.entry]]

    def publish_early(cores: RankedPool) -> None:
        assert early
        own = waiting(early.study)
        _run_notebooks([own], scratch / "early", progress, executed, cores)
        kernels.stop_all()  # for their memory
        done = [(page, executed[page.entry]) for page in pages if page.study is early.study]
        cores.submit(0, partial(early.publish, done)).result()

    _sources.parse_in_turn()
    with _accepting_any_processor() if scheduler else nullcontext():
        executed = {page.entry: _stored(page) for page in pages}
        by_study: dict[Study, list[Page]] = defaultdict(list)
        for page in (page for page in pages if not executed[page.entry]):
            by_study[page.study].append(page)
        steps = {study: _unfinished(_steps(study, own)) for study, own in by_study.items()}
        steps = {study: left for study, left in steps.items() if left}
        then: dict[Study, Callable[[RankedPool], None]] = {}
        if early and steps.keys() - {early.study}:
            steps, then = {early.study: {}} | steps, {early.study: publish_early}
        # One after the other, since workers and kernels together take too much memory.
        if steps:
            _run_stages(steps, then, exports, progress, scheduler)
        # With no stage to run, the exports are too little to start a worker for.
        here = [job for more in exports.values() for jobs in more.values() for job in jobs]
        with closing(RankedPool(kernels._most_at_once())) as cores:
            # One job, so that a notebook need not wait for a core.
            exported = cores.submit(1, lambda: [job() for job in here if not steps])
            if any(left := [waiting(study) for study in list(by_study)]):
                meanwhile()
                _run_notebooks(left, scratch, progress, executed, cores)
            exported.result()
    shutil.rmtree(scratch, ignore_errors=True)
    return [executed[page.entry] for page in pages]


def _stored(page: Page) -> bytes:
    """A page's executed notebook, or nothing if anything that it used has changed."""
    seen, _, notebook = (cache.read_entry(page.entry) or b"").partition(b"\n")
    return notebook if notebook and _watch.unchanged(json.loads(seen)) else b""


def _run_stages(
    steps: Mapping[Study, Steps],
    then: Mapping[Study, Callable[[RankedPool], None]],
    exports: Mapping[Study, Steps],
    progress: Progress,
    scheduler: str | None,
) -> None:
    """A study in `then` goes before the others, and its function follows its stages."""

    def in_a_worker(rank: int, job: Job) -> Future:
        def start() -> None:
            # Competing with other workers' threads would make a job take half as long again.
            threads = max(parallel.cores() // cores.unfinished, 1)
            workers.submit(_with_threads, threads, job).result()

        return cores.submit(rank, start)

    def run(study: Study, work: Steps, start: Callable[[Job], Future]) -> None:
        for label, jobs in work.items():
            _await(list(map(start, jobs)), f"{study.key}: {label}", progress)

    def run_study(study: Study) -> None:
        compiled[study.kernel].result()
        local = partial(in_a_worker, 0 if study in then else 1)
        run(study, steps.get(study, {}), partial(_on, remote) if remote else local)
        if study in then:
            then[study](cores)
        run(study, exports.get(study, {}), partial(in_a_worker, 1))

    every = list(dict.fromkeys([*steps, *(study for study in exports if exports[study])]))
    with ExitStack() as stack:
        studies = ThreadPoolExecutor(len(every) + 1)
        stack.callback(studies.shutdown, wait=False)
        workers = stack.enter_context(local_pool())
        remote = stack.enter_context(cluster(scheduler)) if scheduler else None
        stack.push(lambda failure, *_: kernels.stop_all() if failure else None)
        at_once = kernels._most_at_once() if then else parallel.cores()
        cores = stack.enter_context(closing(RankedPool(at_once)))
        compiled: dict[str, Future] = {}
        for study in every:
            if study.kernel not in compiled:
                compiled[study.kernel] = in_a_worker(0 if study in then else 1, study.compile)
        running = [studies.submit(run_study, study) for study in every]
        compiling = list(compiled.values())
        running.append(studies.submit(_await, compiling, "Compiling the models", progress))
        for future in as_completed(running):
            future.result()


def _run_notebooks(
    by_study: Sequence[Sequence[Page]],
    scratch: Path,
    progress: Progress,
    executed: dict[Path, bytes],
    cores: RankedPool,
) -> None:
    def run_page(page: Page, folder: Path) -> None:
        seen = _execute(page.chapter, page.parameters, folder)
        executed[page.entry] = (folder / f"{page.chapter.name}.ipynb").read_bytes()
        # The key has changed if something was edited during the build.
        if seen is not None and page_key(page.chapter, page.parameters) == page.entry.name:
            cache.write_entry(page.entry, json.dumps(seen).encode() + b"\n" + executed[page.entry])

    with ExitStack() as stack:
        stack.push(lambda failure, *_: kernels.stop_all() if failure else None)
        # Results chapters come last and take longest, so starting with them ends more evenly.
        futures = [
            cores.submit(0, partial(run_page, page, scratch / str(number)))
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


def _on(executor: Executor, job: Job) -> Future:
    return executor.submit(_discarding, job)


def _with_threads(threads: int, job: Job) -> None:
    os.environ["TBCORE_CORES"] = str(threads)  # a worker has one job at a time
    job()


def _discarding(job: Job) -> None:
    job()  # the result stays in the cache, where the notebooks find it
