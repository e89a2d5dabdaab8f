"""A seed decides a model, its parameter values and the two axes."""
from random import Random
from typing import Callable

import equations
import populations
from case import Axis, Case, Model
from pieces import number

FAMILIES: list[Callable[[Random], Model]] = [
    equations.predator_and_prey, equations.delayed_recruitment, populations.crowded_births,
    populations.age_structure, equations.feedback_loop, equations.delayed_logistic,
    populations.epidemic, populations.size_structure, equations.autocatalysis,
    equations.delayed_control, populations.consumer_and_resource, equations.polynomial,
    equations.maturing_predators, populations.allee_effect, equations.neurons,
    equations.delayed_neurons, equations.varying_delay, equations.food_chain,
    equations.competitors, equations.stirred_tank, equations.excitable_cell,
    equations.saturating_control, populations.hunted_juveniles, equations.identical_units,
    equations.machining,
]


def family_of(seed: int) -> Callable[[Random], Model]:
    """Successive seeds take the families in turn."""
    return FAMILIES[seed % len(FAMILIES)]


def generate(seed: int, random: Random) -> Case:
    model = family_of(seed)(random)
    values = {name: number(random, *ends) for name, ends in model.ranges.items()}

    def axis(name: str) -> Axis:
        low, high = model.ranges[name]
        margin = (high - low) / 10
        return Axis(name, min(values[name], number(random, low, low + margin)),
                    max(values[name], number(random, high - margin, high)),
                    log=low > 0 and random.random() < 0.25)

    first, second = random.sample(list(model.ranges), 2)
    return Case(model, values, (axis(first), axis(second)))
