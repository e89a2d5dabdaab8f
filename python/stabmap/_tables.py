"""The file of a table, a simulation or an evolution as a Dataset, and such a Dataset as a file."""

import functools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import _core
from ._arrays import Names, StoredArray, dataset_of, slab
from ._datasets import Result, result_of
from ._errors import InputError
from ._options import Path, Record

DIMENSION_SCALE_ATTRIBUTES = ("CLASS", "NAME")


def place_of(kind: str, path: str) -> tuple[str, list[str]]:
    """The name and the dimensions of an array, before they make way for the model's names."""
    match kind, path.split("/"):
        case "simulation", ["density", population, quantity]:
            return f"{quantity}/{population}", ["snapshot_time", "bin"]
        case "simulation", ["snapshot_time" | "bin"]:
            return path, [path]
        case "simulation", _:
            return path, ["time"]
        case "evolve", ["invasion"]:
            return path, ["resident", "mutant"]
        case "evolve", ["points", "value"]:
            return "strategy", ["strategy"]
        case "evolve", ["points", *_, name]:
            return f"strategy/{name}", ["strategy"]
        case "evolve", _:
            return "resident" if path == "value" else path, ["resident"]
    return path, ["point"]


def read_array(file: _core.File, path: str, flags: list[str], ranges: list[range]) -> NDArray[Any]:
    values = file.read(path, slab(ranges))
    return np.array(flags)[values.astype(int)] if flags else values


def open_table(file: _core.File, attrs: Record) -> Result:
    """Codes become their names. `attrs` are those of the file's root."""
    stored = file.arrays()
    names = Names([], stored)
    arrays = {}
    for path, (shape, dtype, flags, own) in stored.items():
        name, dims = place_of(attrs["kind"], path)
        own = {key: value for key, value in own.items()
               if key not in DIMENSION_SCALE_ATTRIBUTES and not key.startswith("flag_")}
        own["path"] = path
        if flags:
            own["choices"] = "\n".join(flags)
        if path.startswith("density/"):
            own["size_name"] = file.attributes(path.rpartition("/")[0])["size_name"]
        array = StoredArray(shape, np.array(flags).dtype if flags else dtype,
                            functools.partial(read_array, file, path, flags))
        arrays[names[name]] = ([names[dim] for dim in dims], array, own)
    coords: Record = {}
    if attrs["kind"] == "evolve":
        coords[names["mutant"]] = file.read("value", slab([range(stored["value"][0][0])]))
    report = attrs.pop("notes", "")
    return result_of(dataset_of(arrays, coords, attrs), report)


def stored_values(name: Any, variable: xr.Variable, flags: list[str]) -> NDArray[np.float64]:
    values = np.atleast_1d(variable.values)
    if flags:
        if not set(values.flat) <= set(flags):
            raise InputError(f"'{name}' holds other values than its own; use where(..., drop=True)")
        values = np.array([flags.index(word) for word in values.flat]).reshape(values.shape)
    return np.ascontiguousarray(values, np.float64)


def single_values(attrs: Record) -> Record:
    plain = {key: np.asarray(value).tolist() for key, value in attrs.items()}
    return {key: value for key, value in plain.items() if isinstance(value, (str, int, float))}


def write_table(dataset: xr.Dataset, path: Path) -> None:
    """Writes what `open_table` read, as far as the Dataset still has it, for its figure."""
    variables = {each.attrs["path"]: (name, each) for name, each in dataset.variables.items()
                 if "path" in each.attrs}
    if "invasion" in variables:
        residents, mutants = (dataset[dim].values for dim in variables["invasion"][1].dims)
        if not np.array_equal(residents, mutants):
            raise InputError("the residents and the mutants must be the same to be drawn")
    arrays = []
    for place, (name, variable) in variables.items():
        flags = variable.attrs["choices"].split("\n") if "choices" in variable.attrs else []
        group = {key: value for key, value in variable.attrs.items() if key == "size_name"}
        arrays.append((place, stored_values(name, variable, flags), flags,
                       single_values(variable.attrs), group))
    _core.write_arrays(path, {"notes": "", **single_values(dataset.attrs)}, arrays)
