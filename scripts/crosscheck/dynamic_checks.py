"""`cycles` and `simulate` against verdicts, Hopf points and each other."""
import math
from random import Random
from typing import Iterator, Mapping

from case import Values, inline_table
from geometry import state_distance
from steady_checks import bounds_stability
from trial import Json, Trial, Verdict

NUDGE = 1e-3  # How far from an equilibrium a simulation starts
SETTLED = 1e-4  # What `simulate` may leave to go of an equilibrium
SETTLED_CYCLE = 3e-3  # Three times what it may leave of a cycle's amplitude
DECAY = 16  # A run lasts while a perturbation should change by the exponential of this
SLOWEST_RATE = 0.03  # Slower growth or decay would need long runs
LARGEST_MULTIPLIER = 0.85  # The same for a cycle
STARTS = 30  # The histories that are tried for one cycle
SAME_POINT = 1e-6  # For a Hopf point that two commands locate
VALUE_ERROR = 1e-9  # Nearer to it than this, an orbit's side is not known


def simulate(trial: Trial, at: Values, history: Mapping[str, float | str], until: float) -> Json:
    until += 10 * trial.case.model.memory  # The outcome is judged over several memories
    text = f"{trial.case.text(at)}[simulate]\nuntil = {until}\nhistory = {inline_table(history)}\n"
    return trial.json("simulate", text=text)


def check_equilibria(trial: Trial, plane: dict[str, list[Verdict]], random: Random) -> None:
    for name, grid in plane.items():
        for status in ("stable", "unstable"):
            choices = [(verdict, abs(verdict.rightmost)) for verdict in grid
                       if verdict.status == status and verdict.rightmost is not None and
                       abs(verdict.rightmost) > SLOWEST_RATE]
            if not choices:
                continue
            verdict, rate = random.choice(choices)
            history = {variable: value + NUDGE * random.uniform(0.5, 1) * (abs(value) or 1)
                       for variable, value in verdict.state.items()}
            run = simulate(trial, verdict.at, history, DECAY / rate)
            if run["outcome"] == "undecided" and status == "stable":
                # Decay is not called steady until the run also spans a few oscillations.
                run = simulate(trial, verdict.at, history, 3 * DECAY / rate)
            detail = (name, verdict, run["outcome"], run["final"], run["stopped"])
            returned = (run["outcome"] == "equilibrium" and
                        state_distance(verdict.state, run["final"]) < SETTLED)
            if status == "stable":
                trial.expect(returned, "a simulation returns to a stable equilibrium", detail)
                continue
            trial.expect(not returned, "a simulation leaves an unstable equilibrium", detail)
            if run["outcome"] == "equilibrium":
                end = trial.spectrum(verdict.at, {key: run["final"][key] for key in history})
                trial.expect(end["status"] in ("stable", "marginal"),
                             "a simulation settles only where it is stable", (detail, end))


def check_births(trial: Trial, branch: Json, cycles: Json, name: str) -> None:
    for hopf in branch["points"]:
        if hopf["type"] != "hopf" or hopf["equilibrium"] != name:
            continue
        if not bounds_stability(branch, hopf):
            continue
        twins = [i for i, point in enumerate(cycles["points"]) if point["type"] == "hopf" and
                 abs(point["value"] - hopf["value"]) < SAME_POINT and
                 math.isclose(point["period"] * hopf["omega"], math.tau, rel_tol=SAME_POINT)]
        trial.expect(bool(twins), "cycles are born at the branch's Hopf point", hopf)
        for born in cycles["branches"]:
            orbit = next((orbit for orbit in born["orbits"] if orbit["status"] != "marginal" and
                          abs(orbit["value"] - hopf["value"]) > VALUE_ERROR), None)
            if born["origin"] not in twins or not orbit or hopf["criticality"] == "uncertain":
                continue
            unstable_side = (orbit["value"] - hopf["value"]) * hopf["speed"] > 0
            trial.expect(
                (hopf["criticality"] == "supercritical") == unstable_side ==
                (orbit["status"] == "stable"),
                "the first cycle's side and stability are as the criticality says", (hopf, orbit))


def largest_multiplier(orbit: Json) -> float:
    return max((math.hypot(*multiplier) for multiplier in orbit["multipliers"]), default=0)


def histories_near(orbit: Json, random: Random) -> Iterator[dict[str, str]]:
    """Waves of the orbit's period and ranges. `cycles` gives no shape or phase: they are drawn."""
    frequency = math.tau / orbit["period"]
    for _ in range(STARTS):
        yield {name: f"{low} + {high - low}*((1 + sin({frequency}*t + {random.uniform(0, 7)}))/2)"
                     f"^{2 ** random.uniform(-1, 2.5)}"
               for name, (low, high) in orbit["range"].items()}


def is_orbit(run: Json, orbit: Json) -> bool:
    return (run["outcome"] == "cycle" and
            math.isclose(run["period"], orbit["period"], rel_tol=SETTLED_CYCLE) and
            all(math.dist(run["range"][name], ends) < SETTLED_CYCLE * (ends[1] - ends[0])
                for name, ends in orbit["range"].items()))


def check_stable_cycles(trial: Trial, cycles: Json, random: Random) -> None:
    for branch in cycles["branches"]:
        choices = [orbit for orbit in branch["orbits"] if orbit["status"] == "stable" and
                   largest_multiplier(orbit) < LARGEST_MULTIPLIER]
        if not choices:
            continue
        orbit = random.choice(choices)
        periods = 20 + DECAY / -math.log(max(largest_multiplier(orbit), 1e-3))
        seen = []
        for history in histories_near(orbit, random):
            seen.append(simulate(trial, {cycles["parameter"]: orbit["value"]}, history,
                                 periods * orbit["period"]))
            if is_orbit(seen[-1], orbit):
                break
        trial.expect(is_orbit(seen[-1], orbit), "a simulation from near a stable cycle finds it",
                     (orbit, [(run["outcome"], run["period"]) for run in seen]))
