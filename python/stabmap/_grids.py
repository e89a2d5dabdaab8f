"""A file of results over a grid as a Dataset, and any part of that Dataset as a grid again."""

import functools
import itertools
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from . import _core
from ._arrays import Names, StoredArray, dataset_of, is_small, slab
from ._datasets import Result, result_of
from ._errors import InputError
from ._options import Record

KINDS_WITH_NAMED_GROUPS = ("map", "demography")
"""The others have a single group, which needs no dimension."""


def read_field(file: _core.GridFile, field: int, inner: list[int], grouped: bool,
               ranges: list[range]) -> NDArray[np.float64]:
    groups, *rest = ranges if grouped else [range(1), *ranges]
    across, within = rest[:len(rest) - len(inner)], rest[len(rest) - len(inner):]
    layers = [int(np.ravel_multi_index(index, inner)) if inner else 0
              for index in itertools.product(*within)]
    values = np.empty((len(groups), np.prod([len(r) for r in across]), len(layers)))
    for (i, group), (j, layer) in itertools.product(enumerate(groups), enumerate(layers)):
        values[i, :, j] = file.read(group, field, slab(across), layer)
    return values


def field_attributes(field: Record) -> Record:
    attrs = {"long_name": field["description"], "path": field["name"]}
    if field["flags"]:
        attrs["flag_values"] = np.arange(len(field["flags"]), dtype=np.uint8)
        attrs["flag_meanings"] = " ".join(field["flags"])
    if field["blank"]:
        attrs["unknown"] = field["blank"]
    return attrs


def report_of(summary: Record) -> str:
    return f"{summary['partial']}\n{summary['text']}".lstrip("\n")


def open_grid(file: _core.GridFile, attrs: Record, summary: Record | None = None) -> Result:
    """`attrs` are those of the file's root."""
    layout = file.header()["layout"]
    fields = layout["schema"]["fields"]
    axes = [axis["name"] for axis in layout["axes"]]
    names = Names(axes, [field["name"] for field in fields])
    coords: Record = {}
    if grouped := attrs["kind"] in KINDS_WITH_NAMED_GROUPS:
        coords[names["equilibrium"]] = (
            names["equilibrium"], layout["schema"]["groups"], {"path": "groups"})
    for k, axis in enumerate(layout["axes"]):
        spacing = "list" if axis["values"].size else "log" if axis["log"] else "linear"
        coords[axis["name"]] = (axis["name"], file.axis_values(k), {"spacing": spacing})
    outer = list(coords)

    arrays = {}
    for k, field in enumerate(fields):
        dims = list(outer)
        for layer in field["inner"]:
            dims.append(names[layer["name"]])
            coords[dims[-1]] = (dims[-1], np.arange(layer["size"]), {"path": layer["name"]})
        own = field_attributes(field)
        if field["inner"]:
            own["layers"] = " ".join(dims[len(outer):])
        inner = [layer["size"] for layer in field["inner"]]
        array = StoredArray([len(coords[dim][1]) for dim in dims], field["type"],
                            functools.partial(read_field, file, k, inner, grouped))
        arrays[names[field["name"]]] = (dims, array, own)

    dataset = dataset_of(arrays, coords, attrs)
    if summary is None and not is_small(arrays):
        return result_of(dataset, functools.cache(lambda: report_of(file.summary(0))))
    return result_of(dataset, report_of(summary or file.summary(0)))


def is_grid(dataset: xr.Dataset) -> bool:
    return "axes" in dataset.attrs


class GridSource:
    """A Dataset in the library's terms. It reads only what the library asks for."""

    def __init__(self, dataset: xr.Dataset) -> None:
        if not is_grid(dataset):
            raise InputError("this Dataset is not from a sweep, or has lost its attributes")
        attrs = dataset.attrs
        self._axes = attrs["axes"].split()
        groups = [name for name, each in dataset.coords.items()
                  if each.attrs.get("path") == "groups"]
        self._groups = groups[0] if groups else None
        if attrs["kind"] in KINDS_WITH_NAMED_GROUPS and not groups:
            raise InputError("this Dataset has lost its coordinate 'equilibrium'")
        for name in self._axes:
            if name not in dataset.coords or dataset[name].dims not in ((), (name,)):
                raise InputError(f"this Dataset has lost its axis '{name}'")
            if dataset[name].ndim and not dataset.indexes[name].is_monotonic_increasing:
                dataset = dataset.sortby(name)
        self._dataset = dataset

        by_path = {each.attrs.get("path"): each for each in dataset.data_vars.values()}
        paths = attrs["fields"].split()
        if paths[0] not in by_path:
            raise InputError(f"this Dataset has lost its variable '{paths[0]}'")
        self._fields = [by_path[path] for path in paths if path in by_path]
        self.header = {
            "provenance": {"kind": attrs["kind"], "title": attrs["title"],
                           "config": attrs["config"], "overrides": attrs["overrides"].splitlines()},
            "layout": {"axes": [self._axis(name) for name in self._axes],
                       "neutral_roots": int(attrs.get("neutral_roots", 0)),
                       "schema": {"groups": list(map(str, self._along(self._groups)))
                                  if groups else [attrs["kind"]],
                                  "fields": [self._field(each) for each in self._fields]}}}

    def path_of(self, name: str) -> str:
        """What the file calls a variable of the Dataset."""
        return str(self._dataset[name].attrs.get("path", name)) if name in self._dataset else name

    def _along(self, name: Any) -> NDArray[Any]:
        values = np.atleast_1d(self._dataset[name].values)
        if values.size == 0:
            raise InputError(f"this Dataset has nothing along '{name}'")
        return values

    def _axis(self, name: str) -> Record:
        return {"name": name, "values": np.ascontiguousarray(self._along(name), np.float64),
                "log": self._dataset[name].attrs.get("spacing") == "log"}

    def _field(self, array: xr.DataArray) -> Record:
        attrs = array.attrs
        layers = attrs.get("layers", "").split()
        for name in layers:
            if name not in array.coords or any(self._along(name) != range(array[name].size)):
                raise InputError(f"a part along '{name}' must begin at 0 and have no gaps")
        if extra := set(array.dims) - {self._groups, *self._axes, *layers}:
            raise InputError(f"select one place along {', '.join(map(repr, extra))} first")
        whole = "flag_meanings" in attrs or "unknown" in attrs or array.dtype.kind != "f"
        return {"name": attrs["path"], "type": "int32" if whole else "float64",
                "description": attrs.get("long_name", ""), "blank": int(attrs.get("unknown", 0)),
                "flags": attrs.get("flag_meanings", "").split(),
                "inner": [{"name": array[name].attrs.get("path", name), "size": array[name].size}
                          for name in layers]}

    def read(self, group: int, field: int, part: Record, layer: int) -> NDArray[np.float64]:
        """One layer of a field over a slab of the axes."""
        array = self._fields[field]
        about = self.header["layout"]["schema"]["fields"][field]
        steps = part["stride"] or [1] * len(self._axes)
        picks: dict[Any, Any] = {
            name: slice(start, start + count * step, step)
            for name, start, count, step in zip(self._axes, part["start"], part["count"], steps)}
        picks[self._groups] = group
        if sizes := [each["size"] for each in about["inner"]]:
            picks.update(zip(array.attrs["layers"].split(), np.unravel_index(layer, sizes)))
        # An axis or a layer that was selected away has one value, and is no dimension.
        piece = array.variable.isel(picks, missing_dims="ignore").compute()
        values = piece.transpose(*self._axes, missing_dims="ignore").values.astype(np.float64, "C")
        if about["type"] != "float64":  # `where` leaves NaN
            values[np.isnan(values)] = about["blank"]
        return values.ravel()
