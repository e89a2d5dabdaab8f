"""Narrow features, written with every function of the model language, and their integrals."""
import math
import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import integrate, special

# Each is a pulse of width about 1 in U. Any corner or jump is at U = -1, 0 or 1.
SHAPES = [
    "exp(-U^2)",
    "2^(-U^2)",
    "exp(-abs(U))",
    "exp(-U^8)",
    "1/(1 + U^2)",
    "pow(1 + U^2, -2.5)",
    "1/(1 + abs(U)^7.5)",
    "sech(U)^2",
    "1/cosh(U)",
    "sinh(exp(-U^2))",
    "-expm1(-exp(-U^2))",
    "log1p(exp(-abs(U)))",
    "log(1 + 1/(1 + U^4))",
    "log10(1 + exp(-U^2))",
    "1/(1 + exp(-8*(U + 1))) - 1/(1 + exp(-8*(U - 1)))",
    "1/(1 + exp(-8*(U + 1)))/(1 + exp(8*(U - 1)))",
    "tanh(5*(U + 1)) - tanh(5*(U - 1))",
    "1 + tanh(4*(1 - U^2))",
    "erf(3*(U + 1)) - erf(3*(U - 1))",
    "atan(5*(U + 1)) - atan(5*(U - 1))",
    "atan2(1, U^4)",
    "sin(1/(1 + U^4))",
    "tan(max(0, 1 - abs(U)))",
    "cos(pi/2*min(abs(U), 1))^2",
    "asin(max(0, 1 - abs(U)))",
    "acos(min(1, U^2))",
    "sqrt(max(0, 1 - U^2))",
    "max(0, (1 - U)*(1 + U))",
    "1/gamma(2 + 30*U^2/(1 + U^2))",
    "exp(-lgamma(2 + U^2))",
]
JUMPING_SHAPES = [
    "if(abs(U) < 1, 1, 0)",
    "if(U > -1 and U <= 1, 2 + U, 0)",
    "(U^2 < 1)",
    "step(U + 1) - step(U - 1)",
    "1 + sign(1 - U^2)",
    "floor(1.5/(1 + U^2/2))",
]

FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in
       "exp expm1 log log1p log10 sqrt sin cos tan sinh cosh tanh abs floor sign pi".split()},
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan, "atan2": np.arctan2, "pow": np.power,
    "erf": special.erf, "gamma": special.gamma, "lgamma": special.gammaln, "min": min, "max": max,
    "sech": lambda u: 1 / np.cosh(u), "step": lambda u: np.heaviside(u, 0.5),
    "choose": lambda condition, a, b: a if condition else b,
}


@dataclass
class Feature:
    """`count` pulses, evenly spread over a range from 0 to `length`."""
    shape: str
    length: float
    count: int
    centre: float  # Of the first
    width: float
    by_sine: bool  # Whether sin makes it recur, or mod

    @staticmethod
    def draw(rng: random.Random, length: float, most: int, jumps: bool = True) -> "Feature":
        count = 1 if rng.random() < 0.5 else round(most ** rng.random())
        cell = length / count
        width = math.exp(rng.uniform(math.log(1e-4 * length), math.log(cell / 8)))
        # One in five lies at a simple fraction, where a mesh may have an edge.
        place = rng.choice([0, 0.25, 0.5, 1]) if rng.random() < 0.2 else rng.random()
        shape = rng.choice(SHAPES + JUMPING_SHAPES if jumps else SHAPES)
        return Feature(shape, length, count, place * cell, width, rng.random() < 0.5 or not jumps)

    @property
    def cell(self) -> float:
        return self.length / self.count

    @property
    def sharpness(self) -> float:
        return self.cell / (math.pi * self.width)

    def text(self, name: str, repeats: bool = False) -> str:
        """A formula in `name`, whose mean over the range is 1. It `repeats` with that period."""
        if self.by_sine and self.count > 1:
            u = f"{self.sharpness!r}*sin(pi*({name} - {self.centre!r})/{self.cell!r})"
            u = f"abs({u})"
        else:
            place = f"mod({name}, {self.cell!r})" if repeats or self.count > 1 else name
            u = f"({place} - {self.centre!r})/{self.width!r}"
        return f"({self.shape.replace('U', f'({u})')})/{self.mean!r}"

    @cached_property
    def mean(self) -> float:
        code = compile(self.shape.replace("^", "**").replace("if(", "choose("), "shape", "eval")
        if self.by_sine and self.count > 1:
            ends = (0.0, math.pi / 2 * self.sharpness)
            corner = self.sharpness * math.asin(1 / self.sharpness)
        else:
            ends = (-self.centre / self.width, (self.cell - self.centre) / self.width)
            corner = 1.0

        def value(v: float) -> float:
            by_sine = self.by_sine and self.count > 1
            u = self.sharpness * math.sin(v / self.sharpness) if by_sine else v
            return float(eval(code, FUNCTIONS, {"U": np.float64(u)}))

        knots = {0.0, *ends, *(sign * corner * 2**k for sign in (-1, 1) for k in range(15))}
        edges = sorted(knot for knot in knots if ends[0] <= knot <= ends[1])
        with np.errstate(over="ignore"):
            mass = sum(integrate.quad(value, low, high, epsabs=1e-13, epsrel=1e-12, limit=200)[0]
                       for low, high in zip(edges, edges[1:]))
        return float(mass / (ends[1] - ends[0]))
