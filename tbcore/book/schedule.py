"""Execute pages: each study's slow stages first, then its notebooks, with all studies at once."""

import shutil
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from rich.progress import Progress

from tbcore import cache
from tbcore.book.chapters import Chapter, Sweep
from tbcore.book.record import page_key
from tbcore.book.workers import cluster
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
    pages: Sequence[Page], scratch: Path, pool: Executor, progress: Progress, scheduler: str | None
) -> list[bytes]:
    """Each page's executed notebook. Those in the cache are not run again."""
    by_study: dict[Study, list[Page]] = defaultdict(list)
    for page in pages:
        if cache.read_entry(page.entry) is None:
            by_study[page.study].append(page)

    def run(label: str, jobs: Sequence[Job], where: Executor) -> None:
        task = progress.add_task(label, total=len(jobs))
        for future in as_completed([where.submit(_discarding, job) for job in jobs]):
            future.result()
            progress.advance(task)

    def run_study(number: int, study: Study, compiled: Future) -> None:
        own = by_study[study]
        compiled.result()
        for label, jobs in _steps(study, own).items():
            run(f"{study.key}: {label}", jobs, stages)
        # Results chapters come last and take longest, so starting with them ends more evenly.
        folder = scratch / str(number)
        jobs = [partial(_execute, p.chapter, p.parameters, folder, p.entry) for p in own[::-1]]
        run(f"{study.key}: Executing notebooks", jobs, pool)

    with ExitStack() as stack:
        stages = stack.enter_context(cluster(scheduler)) if scheduler else pool
        kernels = {study.kernel or study.key: study for study in by_study}
        compiled = {name: pool.submit(study.compile) for name, study in kernels.items()}
        threads = ThreadPoolExecutor(len(by_study) or 1)
        stack.callback(threads.shutdown, wait=False)
        running = [
            threads.submit(run_study, number, study, compiled[study.kernel or study.key])
            for number, study in enumerate(by_study)
        ]
        for future in as_completed(running):
            future.result()
    shutil.rmtree(scratch, ignore_errors=True)
    return [cache.read_entry(page.entry) or _execute_again(page, scratch) for page in pages]


def _steps(study: Study, pages: Sequence[Page]) -> Steps:
    steps = study.steps({need for page in pages for need in page.chapter.needs})
    for chapter in (page.chapter for page in pages if isinstance(page.chapter, Sweep)):
        runs = [partial(_headline, study, changes) for changes in chapter.runs.values()]
        # The first goes alone, since the others usually share its calibration.
        first = study.replace(**next(iter(chapter.runs.values())))
        steps |= first.steps(["fits"]) | {"Sweeping": list(runs)}
    return steps


def _headline(study: Study, changes: dict[str, object]) -> None:
    study.replace(**changes).headline()


def _discarding(job: Job) -> None:
    job()  # the result stays in the cache, where the notebooks find it


def _execute(chapter: Chapter, parameters: Parameters, folder: Path, entry: Path) -> bytes:
    from tbcore.book.execution import execute  # papermill is slow to import

    execute(chapter, parameters, folder)
    cache.write_entry(entry, content := (folder / f"{chapter.name}.ipynb").read_bytes())
    return content


def _execute_again(page: Page, scratch: Path) -> bytes:
    """For an entry that someone removed while the build ran."""
    return _execute(page.chapter, page.parameters, scratch, page.entry)
