"""A progress bar for a terminal or a notebook. Work that ends within a second shows none."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

Progress = bool | Callable[[float], object] | None

QUIET_SECONDS = 1.0
SECONDS_BETWEEN_DRAWINGS = 0.2
WIDTH = 30


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class _Bar:
    def __init__(self, quiet_seconds: float) -> None:
        self.started = time.monotonic()
        self.due = self.started + quiet_seconds
        self.is_shown = False
        self.cell_output: Any = None

    def __call__(self, fraction: float) -> None:
        now = time.monotonic()
        if now < self.due:
            return
        self.due, self.is_shown = now + SECONDS_BETWEEN_DRAWINGS, True
        spent = now - self.started
        left = f", about {_duration(spent * (1 - fraction) / fraction)} left" if 0 < fraction < 1 else ""
        status = f"{100 * fraction:3.0f}% after {_duration(spent)}{left}"
        text = f"[{'#' * int(fraction * WIDTH):-<{WIDTH}}] {status}"
        if not _in_notebook():
            print(f"\r{text}\033[K", end="", file=sys.stderr, flush=True)
            return
        forms = {"text/plain": text, "text/html": f'<progress value="{fraction:.3f}"></progress> {status}'}
        if self.cell_output is None:
            self.cell_output = sys.modules["IPython.display"].display(forms, raw=True, display_id=True)
        self.cell_output.update(forms, raw=True)

    def close(self, is_done: bool) -> None:
        if self.is_shown and is_done:
            self.due = 0
            self(1)
        if self.is_shown and self.cell_output is None:
            print(file=sys.stderr)


@contextlib.contextmanager
def reporter(progress: Progress) -> Iterator[Callable[[float], object] | None]:
    """What the solver calls with the fraction done. By default a bar shows only where someone watches."""
    if progress is None and not (_in_notebook() or (sys.stderr is not None and sys.stderr.isatty())):
        progress = False
    if progress is False or callable(progress):
        yield progress or None
        return
    bar, is_done = _Bar(0 if progress else QUIET_SECONDS), False
    try:
        yield bar
        is_done = True
    finally:
        bar.close(is_done)
