"""The characteristic matrix of a generated model, from its text and with no help from the program.

Column j is the response of the equations to the history x + ε e_j exp(λt), by a central difference
in ε. All functions are analytic, or have their corners elsewhere, so ε exp(λt) may be complex.
"""
import ast
import operator
import tomllib
from functools import cache
from typing import Any, Callable, Mapping

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from case import Model, Values

Number = Any  # A complex number, or an array of them over ages or delays
History = Callable[[str, Number], Number]  # A variable at a time

EPSILON = 1e-5  # The difference then has ten digits
LONGEST = 60  # Every unbounded memory of the families has faded to 1e-13 by then
AGE_NODES = 160  # In one stage: enough for 200 radians
OPERATORS: dict[type, Callable[..., Number]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.Pow: operator.pow, ast.USub: operator.neg}
FUNCTIONS: dict[str, Callable[..., Number]] = {
    "exp": np.exp, "log": np.log, "sqrt": np.sqrt, "tanh": np.tanh,
    "min": lambda a, b: np.where(np.real(a) < np.real(b), a, b),
    "max": lambda a, b: np.where(np.real(a) > np.real(b), a, b)}


@cache
def parse(text: str) -> ast.expr:
    return ast.parse(text.strip().replace("^", "**"), mode="eval").body


@cache
def delay_rule(graded: bool) -> tuple[Number, Number]:
    """Gauss's nodes and weights on panels of [0, 1], which may be graded towards 0."""
    edges = np.append(0, np.geomspace(1e-3, 1, 24)) if graded else np.linspace(0, 1, 5)
    nodes, weights = legendre.leggauss(24)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


@cache
def age_rule() -> tuple[Number, Number]:
    """Chebyshev's nodes on [0, 1], and the matrix that integrates from 0 to each."""
    nodes = -np.cos(np.linspace(0, np.pi, AGE_NODES))
    series = np.linalg.inv(chebyshev.chebvander(nodes, AGE_NODES - 1))
    integrals = chebyshev.chebvander(nodes, AGE_NODES) @ chebyshev.chebint(series, lbnd=-1)
    return (nodes + 1) / 2, (integrals / 2).astype(complex)


def evaluate(node: ast.expr, names: Mapping[str, Number], history: History) -> Number:
    """A name that is not among `names` is a variable, at the time `names["t"]`."""
    def of(part: ast.expr) -> Number:
        return evaluate(part, names, history)

    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name] if name in names else history(name, names["t"])
        case ast.UnaryOp(sign, operand):
            return OPERATORS[type(sign)](of(operand))
        case ast.BinOp(left, operation, right):
            return OPERATORS[type(operation)](of(left), of(right))
        case ast.Call(ast.Name("integral"), [integrand, ast.Name(running), low, high]):
            nodes, weights = delay_rule(graded=of(high) == LONGEST)
            length = of(high) - of(low)
            inner = {**names, running: of(low) + length * nodes}
            return length * np.sum(weights * evaluate(integrand, inner, history))
        case ast.Call(ast.Name(name), arguments) if name in FUNCTIONS:
            return FUNCTIONS[name](*map(of, arguments))
        case ast.Call(ast.Name(name), [time]):
            return history(name, of(time))
    raise ValueError(f"cannot evaluate {ast.unparse(node)}")


def life_outputs(population: Mapping[str, Any], names: Mapping[str, Number], history: History,
                 root: complex) -> dict[str, Number]:
    """Births and impacts of one born at time 0, each weighted by exp(-root age).

    Picard's iteration gives the size `x`, and with it the age at which a stage ends.
    """
    nodes, integrate = age_rule()
    totals: dict[str, Number] = {}
    start, size, survival = 0j, population.get("birth", {}).get("x", 0), 1
    for stage in population["stages"]:
        rates = {**population, **stage}
        until, _, target = rates.get("until", "").partition(" = ")
        end = evaluate(parse(target), names, history) if until == "age" else (
            start + 1 if until else min(population["max_age"], LONGEST))
        sizes = size + 0 * nodes

        def rate(text: str) -> Number:
            ages = start + (end - start) * nodes
            return evaluate(parse(text), {**names, "t": ages, "x": sizes}, history) + 0 * nodes

        for _ in range(200 if "growth" in rates else 0):
            speeds = rate(rates["growth"]["x"])
            before, sizes = sizes, size + (end - start) * (integrate @ speeds)
            if until == "x":
                end += (float(target) - sizes[-1]) / (sizes[-1] - size) * (end - start)
            if np.max(abs(sizes - before)) < 1e-14 * np.max(abs(sizes)):
                break
        alive = survival * np.exp(-(end - start) * (integrate @ rate(rates["mortality"])))
        weights = (end - start) * integrate[-1] * np.exp(-root * (start + (end - start) * nodes))
        outputs = {"b": rates.get("fecundity", "0"), **population.get("impacts", {}),
                   **stage.get("impacts", {})}
        for name, text in outputs.items():
            totals[name] = totals.get(name, 0) + np.sum(weights * alive * rate(text))
        start, size, survival = end, sizes[-1], alive[-1]
    return totals


class Linearisation:
    def __init__(self, model: Model, parameters: Values, state: Values) -> None:
        self.state = state
        self.names = {**parameters, "t": 0, "inf": LONGEST, "pi": np.pi}
        self.equations = [equation.split(" = ") for equation in model.equations]
        self.population = tomllib.loads(model.population).get("population", {}).get("b")
        if self.population:
            self.equations.append(["b", "births"])

    def residual(self, root: complex, variable: str = "", epsilon: float = 0) -> Number:
        """Left sides less right sides at t = 0, if `variable` is disturbed by ε exp(root t)."""
        def steady(name: str, time: Number) -> Number:
            return self.state[name] + 0j

        def history(name: str, time: Number) -> Number:
            return self.state[name] + (epsilon * np.exp(root * time) if name == variable else 0j)

        names: dict[str, Number] = dict(self.names)
        if self.population:
            # Who is of age a now was born when the disturbance was exp(-root a) times as large.
            plain, weighted, disturbed = (
                life_outputs(self.population, names, *how)
                for how in ((steady, 0), (steady, root), (history, root)))
            for name in plain:
                change = history("b", 0) * disturbed[name] - self.state["b"] * weighted[name]
                names["births" if name == "b" else name] = self.state["b"] * plain[name] + change
        return np.array([
            (root * epsilon * (left[:-1] == variable) if left.endswith("'") else history(left, 0)) -
            evaluate(parse(right), names, history) for left, right in self.equations])

    def matrix(self, root: complex) -> NDArray[np.complex128]:
        return np.array([self.residual(root, name, EPSILON) - self.residual(root, name, -EPSILON)
                         for name in self.state]).T / (2 * EPSILON)

    def misfit(self, root: complex) -> float:
        """How far this is from an equilibrium with that root, in models whose terms are about 1."""
        singular = np.linalg.svd(self.matrix(root), compute_uv=False)
        return float(max(singular[-1] / (1 + singular[0]), *abs(self.residual(0))))

    def zero_slope(self) -> float:
        """The derivative of the determinant at 0, which vanishes at a double root."""
        step = 1e-3
        return float(abs(np.linalg.det(self.matrix(1j * step)).imag) / step)
