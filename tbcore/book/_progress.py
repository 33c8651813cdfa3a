"""A build's progress: bars in a terminal, and plain lines in a pipe or a log."""

from typing import Any

from rich.progress import MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn


def display() -> Progress:
    """The display that suits standard output. Enter it before use."""
    bars = Progress(*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    return bars if bars.console.is_interactive or bars.console.is_jupyter else _Lines(disable=True)


def announce(progress: Progress, text: str) -> None:
    """Print a line that stays above the bars."""
    progress.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)


class _Lines(Progress):
    """Prints a line as each stage starts and ends."""

    def add_task(self, description: str, *arguments: Any, **named: Any) -> TaskID:
        self._say(f"{description}: started")
        return super().add_task(description, *arguments, **named)

    def advance(self, task_id: TaskID, advance: float = 1) -> None:
        super().advance(task_id, advance)
        task = next(task for task in self.tasks if task.id == task_id)
        if task.finished:
            self._say(f"{task.description}: finished in {task.finished_time:.0f} s")

    def stop(self) -> None:
        """There are no bars to draw."""

    def _say(self, line: str) -> None:
        print(f"{line}\n", end="", flush=True)  # in one piece, since studies run in threads
