"""Keywords, in the forms that Python's users write them, as records for the library.

Only their form is checked here. The library checks their values.
"""

import json
import numbers
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import InputError

Record = dict[str, Any]
Path = str | os.PathLike[str]
Outputs = Path | Iterable[Path] | None
Names = str | Iterable[str] | None
Axes = Mapping[str, ArrayLike] | str | Sequence[str] | None
Range = Mapping[str, Sequence[float]] | tuple[str, float, float] | str

LARGEST_INT = 2**31 - 1


def given(**options: object) -> Record:
    """Leaves out what is None, which then has the library's default."""
    return {name: value for name, value in options.items() if value is not None}


def whole(option: str, value: int | None) -> int | None:
    if value is None:
        return None
    if not isinstance(value, numbers.Integral):
        raise TypeError(f"{option} must be a whole number, not {value!r}")
    if abs(value) > LARGEST_INT:
        raise InputError(f"{option}: {value} is out of range")
    return operator.index(value)


def choice(option: str, value: str, *choices: str) -> str:
    if value not in choices:
        raise InputError(f"{option}: {value!r} is not one of {', '.join(choices)}")
    return value


def names(option: str, value: Names) -> list[str]:
    items = [] if value is None else value if isinstance(value, Iterable) else [value]
    listed = [value] if isinstance(value, str) else list(items)
    if not all(isinstance(name, str) for name in listed):
        raise TypeError(f"{option} must be a name or a list of names, not {value!r}")
    return listed


def name(option: str, value: str | None) -> str | None:
    if value is not None and not isinstance(value, str):
        raise TypeError(f"{option} must be one name, not {value!r}")
    return value


def paths(value: Outputs) -> list[str]:
    if isinstance(value, (str, os.PathLike)):
        return [os.fspath(value)]
    return [os.fspath(path) for path in value or ()]


def setting(value: object) -> str:
    """The text that `--set` would take."""
    return value if isinstance(value, str) else toml(value)


def toml(value: object) -> str:
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, int) else repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Sequence):
        return "[" + ", ".join(map(toml, value)) + "]"
    raise TypeError(f"a model takes real numbers, text, lists and dicts, not {value!r}")


def axes(model: _core.ModelFile, value: Axes) -> list[Record]:
    if not isinstance(value, Mapping):
        return model.parse_axes(names("axis", value))
    return [axis(model, key, values) for key, values in value.items()]


def axis(model: _core.ModelFile, key: str, values: ArrayLike) -> Record:
    name("the key of an axis", key)
    if isinstance(values, str):
        return model.parse_axes([f"{key}={values}"])[0]
    if isinstance(values, tuple) and len(values) == 3 and isinstance(values[2], numbers.Integral):
        raise InputError(f"axis: {key}={values} could be a range or three values; "
                         f"write np.linspace{values} or {list(values)}")
    array = np.atleast_1d(np.asarray(values))
    if array.ndim != 1 or array.size == 0 or array.dtype.kind not in "iuf":
        raise InputError(f"axis: {key} needs a list of real numbers, not {values!r}")
    return _core.axis_through(key, np.ascontiguousarray(array, np.float64))


def interval(option: str, value: Range) -> Record:
    if isinstance(value, str):
        return _core.parse_range(value, option)
    parts: Any = value
    if isinstance(value, Mapping):
        parts = [part for key, ends in value.items() for part in (key, *np.ravel(ends))]
    match parts:
        case (str(key), numbers.Real() as low, numbers.Real() as high):
            return {"name": key, "from": float(low), "to": float(high)}
    raise InputError(f'{option}: expected one parameter and its ends, such as {{"C": (0.3, 1.2)}}, '
                     f"not {value!r}")
