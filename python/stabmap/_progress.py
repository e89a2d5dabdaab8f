"""Progress as a bar or through the user's function, and how work is cancelled."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from tqdm import tqdm

SECONDS_BEFORE_BAR = 1
SECONDS_BETWEEN_LOG_LINES = 30


class Progress(NamedTuple):
    """How far some work has come."""

    finished: int
    """Points of a grid. Other analyses count what they work through, such as equilibria."""
    total: int
    resumed: int
    """Of those finished, the ones that the file already held."""
    seconds: float
    """Since the work began."""
    place: str
    """Where the work stands, such as ``t = 12.5``. It may be empty."""


ProgressFunction = Callable[[Progress], object]


def someone_is_watching() -> bool:
    """Whether standard error is a terminal or a notebook, rather than a log."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Watch:
    """What the library reports to. If this raises, the work ends and that becomes `error`."""

    def __init__(self, function: ProgressFunction | None, quiet: bool) -> None:
        if function is not None and not callable(function):
            raise TypeError(f"progress must be a function, not {function!r}; quiet=True hides it")
        self.error: BaseException | None = None
        self._function = function
        self._quiet = quiet
        self._bar: Any = None

    def __call__(self, record: dict[str, Any]) -> bool:
        progress = Progress(**record)
        if self._function is not None:
            answer = self._function(progress)
            return answer is None or bool(answer)
        if not self._quiet and progress.seconds > SECONDS_BEFORE_BAR:
            self._show(progress)
        return True

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def _show(self, progress: Progress) -> None:
        if self._bar is None:
            pause = 0 if someone_is_watching() else SECONDS_BETWEEN_LOG_LINES
            self._bar = tqdm(initial=progress.finished, leave=False, miniters=0, delay=pause,
                             total=progress.total, mininterval=max(pause, 0.2),
                             bar_format="{l_bar}{bar}| {remaining} left{postfix}")
        self._bar.total = progress.total
        self._bar.set_postfix_str(progress.place, refresh=False)
        self._bar.update(progress.finished - self._bar.n)
