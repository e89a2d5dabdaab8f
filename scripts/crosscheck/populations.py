"""Families of renewal equations and structured populations."""
from random import Random

from case import Equilibrium, Model
from pieces import crowding, number, renewal_mean

AGES = {"tau": (0.5, 2.5), "width": (0.7, 2.5)}


def crowded_births(random: Random) -> Model:
    """Crowding acts on each cohort, as when eggs are eaten, or on all parents together."""
    if random.random() < 0.5:
        factor, level = crowding(random, "b(@)")
        births = renewal_mean(random, f"b(@)*{factor}")
    else:
        parents = f"({renewal_mean(random, 'b(@)')})"
        factor, level = crowding(random, parents)
        births = f"{parents}*{factor}"
    return Model(
        [f"b = R*{births}"], {"R": (0.5, 18), **AGES},
        {"positive": Equilibrium({"b": level}, "b > 0"), "zero": Equilibrium({"b": 0})}, memory=5)


def allee_effect(random: Random) -> Model:
    """Two positive equilibria meet in a fold."""
    births = renewal_mean(random, "(a + b(@))*b(@)*exp(-b(@))")
    return Model(
        [f"b = R*{births}"], {"R": (1, 20), "a": (0.02, 0.6), **AGES},
        {"positive": Equilibrium({"b": "1.5 + log(R)"}, "b > 0"), "zero": Equilibrium({"b": 0})},
        memory=5)


def epidemic(random: Random) -> Model:
    """New infections, with immunity that lasts a fixed time."""
    susceptible = "(1 - integral(b(t - s), s, 0, tau + width + immune))"
    return Model(
        [f"b = R*{susceptible}*{renewal_mean(random, 'b(@)')}"],
        {"R": (0.5, 4), "immune": (0.2, 4), "tau": (0.1, 0.6), "width": (0.6, 1.5)},
        {"endemic": Equilibrium({"b": "(1 - 1/R)/(tau + width + immune)"}, "b > 0"),
         "free": Equilibrium({"b": 0})}, memory=6)


def resource_growth(random: Random) -> str:
    return random.choice(["r*S*(1 - S/K)", "r*(K - S)"])


def consumer_and_resource(random: Random) -> Model:
    """A renewal equation coupled to a differential one."""
    adults = renewal_mean(random, "b(@)")
    return Model(
        [f"b = S*{adults}", f"S' = {resource_growth(random)} - S*{adults}"],
        {"r": (0.3, 2), "K": (0.5, 3), **AGES},
        {"both": Equilibrium({"b": "r*(1 - 1/K)", "S": 1}, "b > 0"),
         "resource": Equilibrium({"b": 0, "S": "K"})}, memory=5)


def two_stages(common: str, until: str, juvenile: str, adult: str) -> str:
    return "\n".join([
        "[population.b]", common,
        "[[population.b.stages]]", 'name = "juvenile"', f'until = "{until}"', juvenile,
        "[[population.b.stages]]", 'name = "adult"', adult])


def age_structure(random: Random) -> Model:
    """Adults lower their own fecundity, and may also eat the young."""
    factor, level = crowding(random, "N")
    cannibalism = random.choice([0, number(random, 0.05, 0.4)])
    population = two_stages(
        f'max_age = {random.choice(["inf", number(random, 6, 10)])}\nmortality = "mu"',
        "age = tau", f'mortality = "{cannibalism}*N"',
        f'fecundity = "R*mu*{factor}"\nimpacts = {{ adults = "1" }}')
    return Model(
        ["N = adults"], {"R": (0.5, 20), "mu": (0.6, 2), "tau": (0.5, 3)},
        {"positive": Equilibrium({"b": f"mu*({level})", "N": level}, "b > 0"),
         "zero": Equilibrium({"b": 0, "N": 0})}, memory=20, population=population,
        has_cycles=False)


def size_structure(random: Random) -> Model:
    """Consumers mature at a size, which they reach sooner if there is more food."""
    food = "S/(1 + S)"
    growth = random.choice([f"g*{food}", f"g*(6*{food} - x)/2", f"g*{food}*(4 - x)/2"])
    population = two_stages(
        f'max_age = {number(random, 10, 16)}\nmortality = "mu"\nbirth = {{ x = 0.5 }}\n'
        f'growth = {{ x = "{growth}" }}\nimpacts = {{ grazing = "{food}*x" }}',
        f"x = {number(random, 1, 1.6)}", "", f'fecundity = "beta*{food}*x"')
    return Model(
        [f"S' = {resource_growth(random)} - grazing"],
        {"r": (0.4, 1.5), "K": (0.4, 4), "mu": (0.25, 0.7), "g": (0.7, 2), "beta": (0.7, 2.5)},
        {"both": Equilibrium({"b": 0.2, "S": 0.7}, "b > 0 and S > 0"),
         "resource": Equilibrium({"b": 0, "S": "K"})}, memory=16, population=population,
        has_cycles=False)


def hunted_juveniles(random: Random) -> Model:
    """An unstructured predator eats the young of a crowded population."""
    population = two_stages(
        f'max_age = {number(random, 8, 12)}\nmortality = "mu"', "age = tau",
        'mortality = "mu + P"\nimpacts = { young = "1" }',
        'fecundity = "R/(1 + N)"\nimpacts = { adults = "1" }')
    return Model(
        ["N = adults", "P' = P*(e*young - d)"],
        {"R": (1.5, 8), "mu": (0.3, 0.8), "tau": (0.5, 2), "e": (0.2, 1), "d": (0.2, 1)},
        {"both": Equilibrium({"b": 1, "N": 1, "P": 0.5}, "b > 0 and P > 0"),
         "prey": Equilibrium({"b": 1, "N": 1, "P": 0}, "b > 0 and 0 <= P <= 0")}, memory=12,
        population=population, has_cycles=False)
