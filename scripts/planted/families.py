"""Models with a narrow or recurring feature, built so that one number of the answer is known."""
import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from shapes import Feature

MOST_PULSES = 1000
MOST_WITH_A_DELAY = 10  # Each adds hundreds of rows to a dense monodromy matrix
MOST_IN_A_SIMULATED_LIFE = 10  # Each takes cohorts of its own


@dataclass
class Planted:
    text: str
    unit: float  # Of time
    root: float | None = None  # The real part of the rightmost root of the equilibrium `zero`
    final: float | None = None  # Or else the last value of x in a simulation


def equations(*lines: str, more: str = "") -> str:
    return "[model]\nequations = [" + ", ".join(f'"{line}"' for line in lines) + f"]\n{more}\n"


def zero(name: str = "x") -> str:
    return f"[equilibrium.zero]\nguess = {{ {name} = 0 }}\n"


def draw_rate(rng: random.Random, unit: float) -> float:
    return rng.choice([-1, 1]) * rng.uniform(0.1, 1) / unit


def coefficient(rng: random.Random, unit: float) -> Planted:
    """The exponent is the coefficient's mean, also with a delay of one period."""
    root, pulse, gain = draw_rate(rng, unit), draw_rate(rng, unit), rng.choice([0, 0.3 / unit])
    feature = Feature.draw(rng, unit, MOST_WITH_A_DELAY if gain else MOST_PULSES).text("t", True)
    rest = root - pulse - gain * math.exp(-root * unit)
    line = f"x' = ({rest!r} + {0.5 / unit!r}*cos(2*pi*t/{unit!r}) + {pulse!r}*{feature})*x"
    line += f" + {gain!r}*x(t - {unit!r})" if gain else ""
    return Planted(equations(line, more=f"period = {unit!r}") + zero(), unit, root=root)


def event(rng: random.Random, unit: float) -> Planted:
    """An event comes as each pulse begins."""
    root, jump = draw_rate(rng, unit), rng.uniform(-2, 2)
    feature = Feature.draw(rng, unit, MOST_PULSES)
    angle = f"2*pi*(t - {feature.centre!r})/{feature.cell!r}"
    near = math.cos(2 * math.pi * feature.width / feature.cell)
    since = f"mod(t - {feature.centre!r}, {feature.cell!r})"
    when = rng.choice([f"cos({angle}) > {near!r}", f"sin({angle}) > 0",
                       f"{since} < {feature.width!r}", f"tan({angle}/2) > 3",
                       f"abs({since} - {feature.cell / 2!r}) <= {feature.width!r}",
                       f"exp(-(sin({angle}/2)*{feature.sharpness!r})^2) > 0.5"])
    line = f"x' = ({root - jump / unit!r} + {0.5 / unit!r}*sin(2*pi*t/{unit!r}))*x"
    reset = f'set = {{ x = "{math.exp(jump / feature.count)!r}*x" }}'
    return Planted(equations(line, more=f"period = {unit!r}") + zero()
                   + f'[simulate]\nevents = [{{ when = "{when}", {reset} }}]\n', unit, root=root)


def weight(rng: random.Random, unit: float, root: float, name: str, most: int) -> str:
    """A positive function of `name` from 0 to `unit`, whose Laplace transform at `root` is 1."""
    share = rng.uniform(0.2, 0.8)
    feature = Feature.draw(rng, unit, most).text(name)
    return f"exp({root!r}*{name})*({1 - share!r} + {share!r}*{feature})/{unit!r}"


def kernel(rng: random.Random, unit: float) -> Planted:
    root = draw_rate(rng, unit)
    integral = f"integral({weight(rng, unit, root, 's', MOST_PULSES)}*x(t - s), s, 0, {unit!r})"
    line = rng.choice([f"x = {integral}", f"x' = {root - 2 / unit!r}*x + {2 / unit!r}*{integral}"])
    return Planted(equations(line) + zero(), unit, root=root)


def far_kernel(rng: random.Random, unit: float) -> Planted:
    """A bell lies anywhere along a memory without end, also where all else has faded."""
    root, centre = rng.uniform(0.01, 0.1) / unit, unit * 10 ** rng.uniform(0, 2.5)
    width = centre * 10 ** rng.uniform(-4, -1)
    u = f"(s - {centre!r})/{width!r}"
    bell = rng.choice([f"exp(-({u})^2)/sqrt(pi)", f"sech(4*{u})^2*2", f"if(abs({u}) < 1, 0.5, 0)",
                       f"1/(1 + exp(-9*({u} + 1)))/(1 + exp(9*({u} - 1)))/2*(1 - exp(-18))"])
    shape = (f"{(root + 1 / unit) / 2!r}*exp(-s/{unit!r})"
             f" + {0.5 / width!r}*exp({root!r}*min(s, {3 * centre!r}))*{bell}")
    return Planted(equations(f"x = integral(({shape})*x(t - s), s, 0, inf)") + zero(), unit,
                   root=root)


def fecundity(rng: random.Random, unit: float) -> Planted:
    root, mortality = draw_rate(rng, unit), rng.uniform(0, 3) / unit
    births = weight(rng, unit, root + mortality, "age", MOST_PULSES)
    return Planted(f"[population.x]\nmax_age = {unit!r}\nmortality = {mortality!r}\n"
                   f'fecundity = "{births}"\n' + zero(), unit, root=root)


def fecundity_by_size(rng: random.Random, unit: float) -> Planted:
    """Size goes from 0 to `top`, ever more slowly. Births follow the size that is passed.
    The language allows a rate to jump with a state only where a stage ends."""
    root, top = draw_rate(rng, unit), 10 ** rng.uniform(-3, 3)
    growth = f"({top / -math.expm1(-1)!r} - z)/{unit!r}"
    feature = Feature.draw(rng, top, MOST_PULSES, jumps=False).text("z")
    return Planted(f'[population.x]\nmax_age = {unit!r}\nbirth = {{ z = 0 }}\n'
                   f'growth = {{ z = "{growth}" }}\nfecundity = "exp({root!r}*age)*{growth}*'
                   f'(1 + {feature})/{2 * top!r}"\n' + zero(), unit, root=root)


def juvenile_rate(rng: random.Random, unit: float) -> Planted:
    """The feature is in the mortality or the growth of juveniles. Adults breed by their size."""
    root, total = draw_rate(rng, unit), rng.uniform(0.3, 2)
    rate = f"{total / unit!r}*{Feature.draw(rng, unit, MOST_PULSES).text('age')}"
    line, gain = rng.choice([(f'mortality = "{rate}"', total),
                             (f'growth = {{ z = "z*{rate}" }}', -total)])
    return Planted(f"[population.x]\nmax_age = {2 * unit!r}\nbirth = {{ z = 1 }}\n"
                   f'[[population.x.stages]]\nname = "young"\nuntil = "age = {unit!r}"\n{line}\n'
                   f'[[population.x.stages]]\nname = "adult"\n'
                   f'fecundity = "z*exp({gain!r} + {root!r}*age)/{unit!r}"\n' + zero(), unit,
                   root=root)


def simulated_forcing(rng: random.Random, unit: float) -> Planted:
    """The feature is in time, in a variable that runs like time, or in a history that is read."""
    feature, pulse = Feature.draw(rng, unit, MOST_PULSES), draw_rate(rng, unit)
    past = feature.text(f"(t + {unit!r})")
    lines, history = rng.choice([
        ([f"x' = {pulse!r}*{feature.text('t')}*x"], ""),
        ([f"x' = {pulse!r}*y(t - {unit!r})*x", "y' = 0"], f', y = "{past}"'),
        ([f"x' = {pulse!r}*{feature.text('y')}*x", "y' = 1"], ", y = 0")])
    return Planted(equations(*lines) + f"[simulate]\nuntil = {unit!r}\n"
                   f"history = {{ x = 1{history} }}\n", unit, final=math.exp(pulse * unit))


def simulated_renewal(rng: random.Random, unit: float) -> Planted:
    """A kernel or a fecundity has the feature, and the history is an exact solution."""
    root = draw_rate(rng, unit)
    births = weight(rng, unit, root, "age", MOST_IN_A_SIMULATED_LIFE)
    model = rng.choice([
        f'[population.x]\nmax_age = {unit!r}\nfecundity = "{births}"\n',
        equations(f"x = integral({births.replace('age', 's')}*x(t - s), s, 0, {unit!r})")])
    run = f'[simulate]\nuntil = {unit!r}\nhistory = {{ x = "exp({root!r}*t)" }}\n'
    return Planted(model + run, unit, final=math.exp(root * unit))


FAMILIES: list[Callable[[random.Random, float], Planted]] = [
    coefficient, event, kernel, far_kernel, fecundity, fecundity_by_size, juvenile_rate,
    simulated_forcing, simulated_renewal, coefficient]


def family_of(seed: int) -> Callable[[random.Random, float], Planted]:
    return FAMILIES[seed % len(FAMILIES)]


def plant(seed: int) -> Planted:
    rng = random.Random(seed)
    return family_of(seed)(rng, rng.choice([1.0, 365.0, 10 ** rng.uniform(-4, 4)]))
