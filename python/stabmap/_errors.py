"""What is raised, and what is warned of."""

import os
import sys
import warnings
from types import FrameType


class InputError(ValueError):
    """A bad model, name or value. The message names the cause and the place."""


class FileError(OSError):
    """A file that could not be read or written."""


class UnverifiedError(RuntimeError):
    """With ``strict=True``: part of a result is unresolved, failed or incomplete."""


class ResultWarning(UserWarning):
    """Says what may be missing from a result or inaccurate in it, and why."""


def warn(message: str) -> None:
    """Issues a ResultWarning at the line from which the package was called."""
    package = os.path.dirname(__file__)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ResultWarning, stacklevel=level)
