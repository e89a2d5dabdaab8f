"""Every point of `boundary` and `branch` against a characteristic matrix of our own."""
from case import Values
from characteristic import Linearisation
from steady_checks import sample_state
from trial import Json, Trial

MISFIT = 1e-7  # Points have ten digits, and the matrix about nine
ZERO_SLOPE = 1e-4  # The difference that gives it has six digits
SAME_FREQUENCY = 1e-5
ROOTLESS = ("require", "chain")


def linearised(trial: Trial, at: Values, state: Values) -> Linearisation:
    return Linearisation(trial.case.model, {**trial.case.values, **at}, state)


def check_curve_roots(trial: Trial, boundary: Json) -> None:
    for curve in boundary["curves"]:
        for i, point in enumerate(curve["points"] if curve["type"] not in ROOTLESS else []):
            system = linearised(trial, dict(zip(boundary["axes"], point)), sample_state(curve, i))
            misfit = system.misfit(1j * curve["omega"][i] if "omega" in curve else 0)
            trial.expect(misfit < MISFIT, "a point of a curve solves the characteristic equation",
                         (curve["type"], curve["equilibrium"], point, misfit))


def check_special_roots(trial: Trial, boundary: Json) -> None:
    for point in boundary["points"]:
        system = linearised(trial, dict(zip(boundary["axes"], point["point"])), point["state"])
        omegas = [point.get("omega", 0)]
        if point["type"] in ("double-hopf", "zero-hopf"):
            omegas.append(point.get("second_omega", 0))
            trial.expect(abs(omegas[0] - omegas[1]) > SAME_FREQUENCY,
                         "a special point with two roots has two frequencies", point)
        misfit = max(system.misfit(1j * omega) for omega in omegas)
        double = point["type"] != "bogdanov-takens" or system.zero_slope() < ZERO_SLOPE
        trial.expect(misfit < MISFIT and double,
                     "a special point solves the characteristic equation", (point, misfit))


def check_branch_roots(trial: Trial, branch: Json) -> None:
    for point in branch["points"]:
        if point["type"] not in ROOTLESS:
            system = linearised(trial, {branch["parameter"]: point["value"]}, point["state"])
            misfit = system.misfit(1j * point.get("omega", 0))
            trial.expect(misfit < MISFIT, "a point of a branch solves the characteristic equation",
                         (point, misfit))
