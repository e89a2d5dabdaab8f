"""Families of ordinary and delay differential equations. All keep their solutions bounded."""
from random import Random

from case import Equilibrium, Model
from pieces import crowding, number, past, sigmoid, signed


def predator_and_prey(random: Random) -> Model:
    """Rosenzweig and MacArthur's model, or with predators that compete, Bazykin's."""
    response = random.choice(["x/(1 + x)", "(1 - exp(-x))", "tanh(x)"])
    competition = random.choice([0, number(random, 0.005, 0.08)])
    return Model(
        [f"x' = r*x*(1 - x/K) - {response}*y", f"y' = y*({response} - m - {competition}*y)"],
        {"r": (0.4, 2), "K": (0.5, 6), "m": (0.25, 0.7)},
        {"both": Equilibrium({"x": "m/(1 - m)", "y": "r"}, "x > 0 and y > 0"),
         "prey": Equilibrium({"x": "K", "y": 0})})


def feedback_loop(random: Random) -> Model:
    """Goodwin's chain, whose end represses its start."""
    length = random.randint(3, 5)
    chain = [f"x{i}' = {number(random, 0.6, 1.6)}*(x{i - 1} - x{i})" for i in range(1, length)]
    return Model(
        [f"x0' = a/(1 + x{length - 1}^n) - d*x0", *chain],
        {"a": (0.5, 8), "n": (2, 14), "d": (0.3, 2)},
        {"steady": Equilibrium({f"x{i}": "(a/d)^(1/(n + 1))" for i in range(length)}, "x0 > 0")})


def autocatalysis(random: Random) -> Model:
    """Schnakenberg's reaction, with a leak from the substrate as in Selkov's."""
    leak = random.choice([0, number(random, 0.01, 0.08)])
    return Model(
        [f"x' = a - x + ({leak} + x^2)*y", f"y' = k*(b - ({leak} + x^2)*y)"],
        {"a": (0.03, 0.3), "b": (0.2, 1.5), "k": (0.4, 1.5)},
        {"steady": Equilibrium({"x": "a + b", "y": f"b/({leak} + (a + b)^2)"})})


def polynomial(random: Random) -> Model:
    """Random linear and quadratic terms, held in by cubic ones."""
    names = ["x", "y", "z"][:random.randint(2, 3)]
    equations = []
    for i, name in enumerate(names):
        linear = " + ".join(f"{signed(random, 0.3, 1.5)}*{other}"
                            for other in names if other != name)
        quadratic = f"{signed(random, 0, 1)}*{random.choice(names)}*{random.choice(names)}"
        equations.append(f"{name}' = a{i}*{name} + {linear} + {quadratic} - {name}^3")
    return Model(equations, {f"a{i}": (-2.5, 0.8) for i in range(len(names))},
                 {"zero": Equilibrium(dict.fromkeys(names, 0))})


def neurons(random: Random, delayed: bool = False) -> Model:
    """An excitatory and an inhibitory cell, which can have several equilibria."""
    inhibition = past(random, "v(@)", unbounded=False) if delayed else "v"
    return Model(
        [f"u' = -u + {sigmoid(random, f'w*u - c*{inhibition} + I')}",
         f"v' = {number(random, 0.3, 1)}*({sigmoid(random, f'{number(random, 1, 2)}*u')} - v)"],
        {"w": (0, 2.8), "c": (0.5, 3), "I": (-1, 1), **({"tau": (0.1, 2)} if delayed else {})},
        {"rest": Equilibrium({"u": 0, "v": 0})}, memory=2 * delayed)


def delayed_neurons(random: Random) -> Model:
    return neurons(random, delayed=True)


def delayed_recruitment(random: Random) -> Model:
    """As in Nicholson's blowflies, and Mackey and Glass's blood cells."""
    factor, level = crowding(random, "y(@)")
    return Model(
        [f"y' = d*(R*{past(random, f'y(@)*{factor}')} - y)"],
        {"R": (0.5, 16), "d": (0.3, 1.5), "tau": (0.2, 2.5)},
        {"positive": Equilibrium({"y": level}, "y > 0"), "zero": Equilibrium({"y": 0})}, memory=8)


def delayed_logistic(random: Random) -> Model:
    return Model(
        [f"y' = r*y*(1 - a*y - {past(random, 'y(@)')} - {number(random, 0, 0.2)}*y^2)"],
        {"r": (0.3, 2), "a": (-0.2, 0.6), "tau": (0.2, 2)},
        {"positive": Equilibrium({"y": "1/(1 + a)"}, "y > 0")}, memory=6)


def delayed_control(random: Random) -> Model:
    """An oscillator whose stability switches back and forth as the delay grows."""
    control = sigmoid(random, past(random, random.choice(["x(@)", "v(@)"]), unbounded=False))
    return Model(
        ["x' = v", f"v' = -c*v - x + {signed(random, 0, 0.5)}*x^2 - {number(random, 0.1, 1)}*x^3"
         f" - {number(random, 0.1, 1)}*x^2*v + g*{control}"],
        {"c": (0.1, 1), "g": (-1.3, 1.3), "tau": (0.1, 6)},
        {"zero": Equilibrium({"x": 0, "v": 0})}, memory=6)


def maturing_predators(random: Random) -> Model:
    """The equilibrium depends on the delay, through the survival of the young."""
    return Model(
        ["x' = r*x*(1 - x/K) - x*y",
         f"y' = exp(-j*tau)*{past(random, 'x(@)*y(@)', unbounded=False)} - m*y"],
        {"r": (0.5, 1.5), "K": (0.5, 3.5), "m": (0.3, 0.9), "j": (0.1, 0.6), "tau": (0.1, 3)},
        {"both": Equilibrium({"x": "m*exp(j*tau)", "y": "r*(1 - m*exp(j*tau)/K)"}, "y > 0"),
         "prey": Equilibrium({"x": "K", "y": 0})}, memory=3)


def varying_delay(random: Random) -> Model:
    """The delay depends on the state."""
    delay = f"tau*(1 + {signed(random, 0.05, 0.4)}*tanh(y))"
    return Model(
        [f"y' = -a*y - g*{sigmoid(random, f'y(t - {delay})')} + I"],
        {"a": (0.2, 1), "g": (0.2, 3), "tau": (0.2, 2.5), "I": (-0.5, 0.5)},
        {"steady": Equilibrium({"y": "I/(a + g)"})}, memory=3.5, has_cycles=False)


def food_chain(random: Random) -> Model:
    """Hastings and Powell's three species, with rates that are closer to each other."""
    grazing, hunting = "5*x/(1 + h*x)", f"{number(random, 0.5, 1)}*y/(1 + 2*y)"
    return Model(
        [f"x' = x*(1 - x/K) - {grazing}*y", f"y' = ({grazing} - m)*y - {hunting}*z",
         f"z' = ({hunting} - d)*z"],
        {"K": (0.3, 1.1), "h": (0.5, 2.6), "m": (0.3, 0.6), "d": (0.04, 0.12)},
        {"all": Equilibrium({"x": "0.7*K", "y": 0.1, "z": 1}, "x > 0 and y > 0 and z > 0"),
         "two": Equilibrium({"x": "m/(5 - h*m)", "y": 0.2, "z": 0},
                            "x > 0 and y > 0 and 0 <= z <= 0")})


def competitors(random: Random) -> Model:
    """Each limits itself after a delay, so that two pairs of roots can cross."""
    return Model(
        [f"x' = x*(1 - {past(random, 'x(@)', unbounded=False)} - a*y)",
         f"y' = r*y*(1 - {past(random, 'y(@)', unbounded=False)} - b*x)"],
        {"a": (0.05, 1.3), "b": (0.05, 0.7), "r": (0.5, 1.2), "tau": (0.5, 2.3)},
        {"both": Equilibrium({"x": "(1 - a)/(1 - a*b)", "y": "(1 - b)/(1 - a*b)"},
                             "x > 0 and y > 0"),
         "second": Equilibrium({"x": 0, "y": 1})}, memory=2.3)


def stirred_tank(random: Random) -> Model:
    """An exothermic reaction, with folds, a cusp and Bogdanov-Takens points."""
    rate = f"Da*(1 - c)*exp(T/(1 + {number(random, 0, 0.05)}*T))"
    return Model(
        [f"c' = {rate} - c", f"T' = B*{rate} - (1 + cooling)*T"],
        {"Da": (0.02, 0.25), "B": (4, 16), "cooling": (0.5, 3)},
        {"steady": Equilibrium({"c": "Da", "T": "B*Da/(1 + cooling)"}, "0 < c < 1")})


def excitable_cell(random: Random) -> Model:
    """FitzHugh and Nagumo's, whose cycles grow abruptly."""
    return Model(
        ["v' = v - v^3/3 - w + I", "w' = slow*(v + 0.7 - b*w)"],
        {"I": (0, 1.6), "b": (0.3, 1.5), "slow": (0.06, 0.4)},
        {"rest": Equilibrium({"v": -1, "w": -0.4})})


def saturating_control(random: Random) -> Model:
    """The equilibrium is clear of the corners, which its cycles pass."""
    control = f"min({number(random, 0.3, 1)}, max(-1, {past(random, 'y(@)', unbounded=False)}))"
    return Model(
        [f"y' = -a*y - {number(random, 0.1, 0.5)}*y^3 - g*{control}"],
        {"a": (0.1, 1), "g": (0.2, 3), "tau": (0.2, 2.5)},
        {"zero": Equilibrium({"y": 0})}, memory=2.5)


def identical_units(random: Random) -> Model:
    """A ring, whose symmetry makes roots double. Without coupling all are multiple."""
    size = random.randint(2, 4)
    own = past(random, "x#(@)", unbounded=False)
    lag = number(random, 0.2, 1.5)

    def unit(i: int) -> str:
        others = " + ".join(f"tanh(x{(i + side) % size}(t - {lag}))" for side in (-1, 1))
        return f"x{i}' = -x{i} - a*tanh({own.replace('#', str(i))}) + c*({others})/2"

    return Model([unit(i) for i in range(size)],
                 {"a": (0, 3), "c": random.choice([(0, 2), (-2.5, 1.5)]), "tau": (0.5, 2)},
                 {"zero": Equilibrium({f"x{i}": 0 for i in range(size)})}, memory=2,
                 has_cycles=False)


def machining(random: Random) -> Model:
    """Regenerative chatter, whose stable region is bounded by many lobes."""
    chip = "(x(t - 2*pi/speed) - x)"
    return Model(
        ["x' = v", f"v' = -2*zeta*v - x + w*{sigmoid(random, chip)}"],
        {"speed": (0.15, 1.5), "w": (0.01, 0.5), "zeta": (0.02, 0.1)},
        {"steady": Equilibrium({"x": 0, "v": 0})}, memory=42, has_cycles=False)
