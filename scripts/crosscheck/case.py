"""A generated model, and the plane of two parameters in which it is examined."""
import json
import math
from dataclasses import dataclass
from typing import Mapping

Values = Mapping[str, float]


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    log: bool

    def share(self, value: float) -> float:
        """From 0 at the low end to 1 at the high end, in the axis's own scale."""
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def span(self) -> str:
        return f"{self.name}={self.low}:{self.high}"

    def points(self, count: int) -> str:
        return f"{self.span()}:{count}{':log' if self.log else ''}"


@dataclass(frozen=True)
class Equilibrium:
    guess: Mapping[str, float | str]
    require: str = ""


@dataclass(frozen=True)
class Model:
    equations: list[str]
    ranges: dict[str, tuple[float, float]]  # Any two of these parameters can be the axes
    equilibria: dict[str, Equilibrium]  # Cycles are followed from the first
    memory: float = 0  # About the longest delay, anywhere in the ranges
    population: str = ""  # Its TOML tables
    has_cycles: bool = True  # Whether the command `cycles` takes it


def inline_table(entries: Mapping[str, float | str]) -> str:
    return "{ " + ", ".join(f"{key} = {json.dumps(value)}" for key, value in entries.items()) + " }"


@dataclass(frozen=True)
class Case:
    model: Model
    values: Values
    axes: tuple[Axis, Axis]

    def text(self, moved: Values = {}, equilibria: Mapping[str, Equilibrium] = {}) -> str:
        """The model file, if need be with other values and equilibria."""
        lines = ["[model]", f"equations = {json.dumps(self.model.equations)}", "[parameters]"]
        values = {**self.values, **moved}
        lines += [f"{name} = {value!r}" for name, value in values.items()]
        lines.append(self.model.population)
        for name, equilibrium in (equilibria or self.model.equilibria).items():
            lines += [f"[equilibrium.{name}]", f"guess = {inline_table(equilibrium.guess)}"]
            if equilibrium.require:
                lines.append(f'require = "{equilibrium.require}"')
        return "\n".join(lines) + "\n"
