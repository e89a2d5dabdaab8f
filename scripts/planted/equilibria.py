"""Plants an equilibrium in generated structured populations, and checks that stabmap finds it.

A seed gives a life whose rates are constant within each stage, so that R0 and the impacts have
closed forms. The fecundity is then set so that R0 = 1 in a chosen environment, and the supply so
that a chosen birth rate keeps that environment. The guess is far off, and all units are random.

Each model has a barren twin, in which R0 < 1 everywhere. The exit status is 1 if a planted
equilibrium is `absent`, or if a barren twin has one.
"""
import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

SECONDS = 60  # For one run
SAME_STATE = 1e-5  # Relative; a state in a narrow window is ill-conditioned
FUNCTIONS = {"exp": math.exp, "log": math.log, "max": max}


def spread(random: Random, low: float, high: float) -> float:
    """Uniform in the logarithm."""
    return math.exp(random.uniform(math.log(low), math.log(high)))


@dataclass
class Response:
    """A function of z that rises to 1 at `peak`, and falls again if it is `humped`."""
    formula: str
    peak: float = 1
    humped: bool = True

    def __call__(self, z: float) -> float:
        return float(eval(self.formula.replace("^", "**"), {**FUNCTIONS, "z": z}))

    def where(self, value: float, falling: bool) -> float:
        """The z at which it has this value, on the falling side if it has one."""
        inside, outside = self.peak, self.peak * (1e6 if falling and self.humped else 1e-18)
        for _ in range(200):
            middle = math.sqrt(inside * outside)
            inside, outside = (middle, outside) if self(middle) > value else (inside, middle)
        return inside

    def of(self, variable: str, unit: float) -> str:
        return "(" + self.formula.replace("z", f"({variable}/{unit!r})") + ")"


def saturating(random: Random) -> Response:
    power = random.choice([1, 1, 2, 4])
    return Response(random.choice([f"z^{power}/(1 + z^{power})", "(1 - exp(-z))"]), 1e9, False)


def humped(random: Random) -> Response:
    width, power, inhibition = spread(random, 1e-3, 0.5), random.randint(2, 12), random.random()
    return Response(random.choice([
        "z*exp(1 - z)",
        f"{2 + inhibition!r}*z/(1 + {inhibition!r}*z + z^2)",
        f"exp(-((z - 1)/{min(width, 0.2)!r})^2)",
        f"exp(-(log(z)/{width!r})^2)",
        f"1/(1 + ((z - 1)/{min(width, 0.1)!r})^2)",
        f"4*z^{power}/(1 + z^{power})^2",
        f"max(0, (z - {1 - width!r})*({1 + width!r} - z))/{width * width!r}",
        f"max(0, 2*z - z^2 - {1 - width * width!r})/{width * width!r}"]))


def any_response(random: Random) -> Response:
    return random.choice([saturating, humped])(random)


@dataclass
class Plot:
    """A model file in the making, and the state that is planted in it."""
    random: Random
    equations: list[str] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)
    state: dict[str, float] = field(default_factory=dict)
    required: list[str] = field(default_factory=list)
    barren: float = 1  # With this factor on each fecundity, R0 < 1 everywhere

    def __post_init__(self) -> None:
        self.exotic = self.random.random() < 0.5
        self.rate = self.unit(1e3)  # Of time

    def unit(self, extreme: float = 1e20) -> float:
        return spread(self.random, 1 / extreme, extreme) if self.exotic else 1.0

    def level(self) -> tuple[float, float]:
        """A response's value in the planted state, and the least at which anybody matures."""
        shortfall = spread(self.random, 1e-4, 0.6)
        return 1 - shortfall * self.random.uniform(0.1, 0.9), 1 - shortfall

    def sensed(self, variable: str, response: Response, value: float) -> str:
        """The response as an expression. The variable is planted where it has this value."""
        unit = self.unit()
        self.state[variable] = unit * response.where(value, self.random.random() < 0.5)
        return response.of(variable, unit)

    def resource(self, name: str, eaten: dict[str, float]) -> None:
        """Its equation, given the planted value of each impact on it."""
        here = self.state[name]
        most = here * (1 + spread(self.random, 0.02, 100))
        renewal, planted = self.random.choice([
            (f"({most!r} - {name})", most - here),
            (f"{name}*(1 - {name}/{most!r})", here * (1 - here / most))])
        weights = {impact: spread(self.random, 0.1, 1) for impact in eaten}
        scale = planted / sum(weights.values())
        loss = " - ".join(f"{scale * weights[impact] / value!r}*{impact}"
                          for impact, value in eaten.items())
        self.equations.append(f"{name}' = {self.rate!r}*({renewal} - {loss})")

    def population(self, name: str, food: str, level: tuple[float, float], *,
                   young: dict[str, float] | None = None, births: float = 0,
                   risk: tuple[str, float] = ("0", 0)) -> dict[str, float]:
        """Adds one whose limiting size is `food`, with the shares of its `young` of each kind and
        a further mortality. Returns the planted values of its impacts."""
        random, (value, threshold) = self.random, level
        self.state[name] = births = births or self.unit() * spread(random, 1e-3, 1e3)
        self.required.append(f"{name} > 0")
        size, growth = self.unit(1e6), self.rate * spread(random, 0.3, 3)
        sizes = sorted(threshold * random.uniform(0.05, 0.95) for _ in range(random.randint(1, 3)))
        sizes = [random.choice([0, sizes[0]]), *sizes[1:], threshold]
        stages, alive, age, intake = [], 1.0, 0.0, 0.0
        for k, (start, end) in enumerate(zip(sizes, sizes[1:])):
            span = math.log((value - start) / (value - end)) / growth
            mortality, appetite = growth * spread(random, 0.03, 1.5), spread(random, 0.1, 1)
            total = mortality + risk[1]
            intake += appetite * value * alive * -math.expm1(-total * span) / total
            alive, age = alive * math.exp(-total * span), age + span
            stages.append(f'name = "young{k}"\nuntil = "x = {end * size!r}"\n'
                          f'mortality = "{mortality!r} + {risk[0]}"\n'
                          f'impacts = {{ {name}_eats = "{appetite!r}*{food}" }}')
        mortality = growth * spread(random, 0.1, 1)
        total = mortality + risk[1]
        oldest = random.choice([math.inf, age + spread(random, 0.5, 5) / total])
        adults = alive * -math.expm1(-total * (oldest - age)) / total
        self.barren = min(self.barren, 0.5 * adults * value * mortality)
        fecundity = ", ".join(f'{kind} = "vigour*{share / (adults * value)!r}*{food}"'
                              for kind, share in (young or {name: 1}).items())
        stages.append(f'name = "adult"\nmortality = "{mortality!r} + {risk[0]}"\n'
                      f'fecundity = {{ {fecundity} }}\n'
                      f'impacts = {{ {name}_eats = "{food}", {name}_adults = 1 }}')
        self.tables.append(
            f"[population.{name}]\nmax_age = {oldest!r}\nbirth = {{ x = {sizes[0] * size!r} }}\n"
            f'growth = {{ x = "{growth!r}*({size!r}*{food} - x)" }}')
        self.tables += [f"[[population.{name}.stages]]\n{stage}" for stage in stages]
        return {f"{name}_eats": births * (intake + value * adults),
                f"{name}_adults": births * adults}

    def text(self) -> str:
        off = self.random.choice([3, 1e3, 0])  # 0: the guess knows nothing of the units
        guess = ", ".join(f"{name} = {value * spread(self.random, 1 / off, off) if off else 1!r}"
                          for name, value in self.state.items())
        return "\n\n".join([
            f"[model]\nequations = {json.dumps(self.equations, indent=2)}",
            "[parameters]\nvigour = 1", *self.tables,
            f'[equilibrium.planted]\nguess = {{ {guess} }}\n'
            f'require = "{" and ".join(self.required)}"', "[numerics]\neigenvalues = 1\n"])


def only(impacts: dict[str, float], suffix: str) -> dict[str, float]:
    return {name: value for name, value in impacts.items() if name.endswith(suffix)}


def one_resource(plot: Plot) -> None:
    """Individuals mature only in a window of one resource."""
    level = plot.level()
    food = plot.sensed("R", humped(plot.random), level[0])
    plot.resource("R", only(plot.population("b", food, level), "eats"))


def crowding(plot: Plot) -> None:
    """They respond to their own number, as with an Allee effect."""
    level = plot.level()
    food = plot.sensed("N", any_response(plot.random), level[0])
    eats = plot.population("b", food, level)["b_eats"]
    plot.equations.append(f"N = {plot.state['N'] / eats!r}*b_eats")


def essential_food(plot: Plot, names: str, value: float) -> str:
    """The least of the responses to some resources, of which the first is the one that limits."""
    parts = [plot.sensed(name, any_response(plot.random),
                         value if name == names[0] else plot.random.uniform(value, 1))
             for name in names]
    return f"min({', '.join(plot.random.sample(parts, len(parts)))})"


def essential(plot: Plot) -> None:
    """Two or three resources are all needed."""
    level, names = plot.level(), plot.random.choice(["RS", "RS", "RST"])
    eaten = only(plot.population("b", essential_food(plot, names, level[0]), level), "eats")
    for name in names:
        plot.resource(name, eaten)


def multiplied(plot: Plot) -> None:
    """The responses to two resources multiply."""
    level, share = plot.level(), plot.random.uniform(0.2, 0.8)
    food = (plot.sensed("R", humped(plot.random), level[0] ** share) + "*"
            + plot.sensed("S", any_response(plot.random), level[0] ** (1 - share)))
    eaten = only(plot.population("b", food, level), "eats")
    for name in "RS":
        plot.resource(name, eaten)


def competitors(plot: Plot) -> None:
    """Two populations coexist, each limited by another of two essential resources."""
    levels = {"u": plot.level(), "v": plot.level()}
    limiting = {"u": plot.sensed("R", any_response(plot.random), levels["u"][0]),
                "v": plot.sensed("S", any_response(plot.random), levels["v"][0])}
    eaten: dict[str, float] = {}
    for name, other in (("u", "S"), ("v", "R")):
        value = levels[name][0]
        half = plot.state[other] * (1 / value - 1) * plot.random.uniform(0.05, 0.9)
        food = f"min({limiting[name]}, {other}/({half!r} + {other}))"
        eaten |= only(plot.population(name, food, levels[name]), "eats")
    for name in "RS":
        plot.resource(name, eaten)


def kin(plot: Plot) -> None:
    """Two kinds of newborn bear each other, on one resource or on two essential ones."""
    level, names = plot.level(), plot.random.choice(["R", "RS"])
    food = (essential_food(plot, names, level[0]) if len(names) > 1
            else plot.sensed("R", humped(plot.random), level[0]))
    share, births = plot.random.uniform(0.1, 0.9), plot.unit()
    young = {"u": share, "v": 1 - share}
    eaten: dict[str, float] = {}
    for name, part in young.items():
        eaten |= only(plot.population(name, food, level, young=young, births=part * births), "eats")
    for name in names:
        plot.resource(name, eaten)


def food_chain(plot: Plot) -> None:
    """An unstructured predator lives on the adults, and kills at every stage."""
    level, risk = plot.level(), plot.rate * spread(plot.random, 0.02, 0.5)
    food = plot.sensed("R", any_response(plot.random), level[0])
    plot.state["P"] = plot.unit()
    plot.required.append("P > 0")
    impacts = plot.population("b", food, level, risk=(f"{risk / plot.state['P']!r}*P", risk))
    plot.resource("R", only(impacts, "eats"))
    plot.equations.append(f"P' = {plot.rate!r}*P*(b_adults/{impacts['b_adults']!r} - 1)")


FAMILIES: list[Callable[[Plot], None]] = [
    one_resource, crowding, essential, multiplied, competitors, kin, food_chain]


@dataclass
class Outcome:
    family: str
    named: str  # What became of the name: "found", or else its status
    listed: bool  # Whether the census has the planted state itself
    barren: str  # The same as `named`, for the barren twin

    @property
    def wrong(self) -> bool:
        return self.named == "absent" or self.barren == "found"


def run(program: Path, *words: str) -> Any:
    """The equilibria that it prints; None if it fails or takes too long."""
    try:
        output = subprocess.run([str(program), *words, "--json", "--quiet"], capture_output=True,
                                timeout=SECONDS, check=True).stdout
    except subprocess.SubprocessError:
        return None
    return json.loads(output)["equilibria"]


def fate(equilibria: Any) -> str:
    if equilibria is None:
        return "no answer"
    return "found" if equilibria["planted"]["state"] else str(equilibria["planted"]["status"])


def examine(program: Path, folder: Path, seed: int) -> Outcome:
    family, plot = FAMILIES[seed % len(FAMILIES)], Plot(Random(seed))
    family(plot)
    model = folder / f"{seed}.toml"
    model.write_text(f"# Planted: {plot.state}\n# Barren: --set vigour={plot.barren!r}\n\n"
                     + plot.text(), encoding="utf-8")
    listed = any(all(math.isclose(each["state"].get(name, math.nan), value, rel_tol=SAME_STATE)
                     for name, value in plot.state.items())
                 for each in run(program, "equilibria", str(model)) or [])
    return Outcome(family.__name__, fate(run(program, "spectrum", str(model))), listed,
                   fate(run(program, "spectrum", str(model), "--set", f"vigour={plot.barren!r}")))


def summarise(outcomes: list[Outcome]) -> None:
    for family in [each.__name__ for each in FAMILIES] + ["all"]:
        own = [each for each in outcomes if family in (each.family, "all")]
        print(f"{family:>12}: {len(own)} planted {dict(Counter(each.named for each in own))}, "
              f"{sum(each.listed for each in own)} in the census; "
              f"barren {dict(Counter(each.barren for each in own))}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("seeds", type=int, nargs="*", help="by default, as many as --models from 0")
    parser.add_argument("--models", type=int, default=700)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep FOLDER/SEED.toml")
    options = parser.parse_args()
    seeds = options.seeds or range(options.models)
    outcomes = []
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(options.jobs) as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        work = partial(examine, options.program.resolve(), folder)
        for seed, outcome in zip(seeds, pool.map(work, seeds)):
            outcomes.append(outcome)
            if (outcome.named, outcome.listed, outcome.barren) != ("found", True, "absent"):
                print(f"seed {seed}: {outcome}", flush=True)
    summarise(outcomes)
    return any(outcome.wrong for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
