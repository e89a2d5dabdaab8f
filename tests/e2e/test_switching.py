"""branch, boundary and cycles on equilibria that the file does not name."""
import math

import h5py
import numpy
import pytest

# Only the prey alone is named. The predator invades at K = 1, and cycles begin at K = 3.
PREDATOR = """
model.equations = ["x' = x*(1 - x/K) - y*x/(1 + x)", "y' = y*x/(1 + x) - d*y"]
model.within = "x >= 0 and y >= 0"
parameters = { K = 0.5, d = 0.5 }
equilibrium.prey.guess = { x = "K", y = 0 }
"""


def one_equation(stabmap, equation, rest=""):
    return stabmap.write("model.toml",
                         f'model.equations = ["{equation}"]\nparameters.p = 0.3\n{rest}')


def points(result):
    return [(point["equilibrium"], point["type"], pytest.approx(point["value"], abs=1e-8))
            for point in result["points"]]


def test_a_branch_point_leads_to_the_other_branch(stabmap):
    words = ["branch", stabmap.write("model.toml", PREDATOR), "--vary", "K=0.2:5", "--strict"]
    assert points(stabmap.json(*words)) == [
        ("prey", "branch", 1), ("unnamed-1", "branch", 1), ("unnamed-1", "hopf", 3)]
    assert points(stabmap.json(*words, "--equilibrium", "prey")) == [("prey", "branch", 1)]


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("power", [1, 2])
def test_switching_does_not_depend_on_units(stabmap, unit, power):
    model = one_equation(stabmap, f"x' = x*(p - 1 - (x(t - 0.1)/{unit})^{power})",
                         "equilibrium.zero.guess.x = 0")
    _, other = stabmap.json("branch", model, "--vary", "p=0:2.1", "--strict")["branches"]
    assert [1 + (x / unit)**power for x in other["state"]["x"]] == pytest.approx(
        other["values"], abs=1e-8)
    assert min(other["state"]["x"]) < -0.99 * unit and max(other["state"]["x"]) > unit


def test_a_linear_model_has_no_other_branch(stabmap):
    model = one_equation(stabmap, "x' = p*x(t - 1) - x", "equilibrium.zero.guess.x = 0")
    assert len(stabmap.json("branch", model, "--vary", "p=0:2.1", "--strict")["branches"]) == 1


def test_a_census_finds_an_isola(stabmap):
    model = one_equation(stabmap, "x' = (5 - x)*(x^2 + (p - 1)^2 - 0.04)")
    result = stabmap.json("branch", model, "--vary", "p=0:2", "--strict")
    assert sorted(point["value"] for point in result["points"]) == pytest.approx([0.8, 1.2])
    assert sorted(line["ends"][0]["reason"] for line in result["branches"]) == [
        "it closes on itself", "it reaches the end of the range"]


def test_the_rest_of_a_named_branch_is_followed_once(stabmap):
    model = one_equation(stabmap, "x' = p + x - x^3/3",
                         'equilibrium.high = { guess.x = 2, require = "x > 0.5" }')
    result = stabmap.json("branch", model, "--vary", "p=-2:2", "--all", "--strict")
    assert points(result) == [("high", "fold", -2 / 3), ("unnamed-1", "fold", 2 / 3)]
    assert max(result["branches"][1]["state"]["x"]) == pytest.approx(0.5)


def test_cycles_start_on_the_other_branch(stabmap):
    result = stabmap.json("cycles", stabmap.write("model.toml", PREDATOR), "--vary", "K=0.2:3.3")
    assert [point["value"] for point in result["points"] if point["type"] == "hopf"] == [
        pytest.approx(3)]


def test_a_boundary_has_the_curves_of_the_other_branch(stabmap):
    result = stabmap.json("boundary", stabmap.write("model.toml", PREDATOR), "--strict",
                          "--axis", "K=0.2:5:2", "--axis", "d=0.2:0.7:2", "--coarse", 6)
    [invasion, hopf] = result["curves"]
    assert (invasion["equilibrium"], hopf["equilibrium"]) == ("prey", "unnamed")
    assert all(hopf["bounding"])
    for K, d in hopf["points"]:
        assert K == pytest.approx((1 + d) / (1 - d), rel=1e-9)


def test_a_boundary_needs_no_name(stabmap):
    # The folds have mu cos(x - x0) = 1, and the Hopf points omega² + 1 = (mu cos(x - x0))².
    result = stabmap.json("boundary", stabmap.model("ikeda"), "--strict", "--coarse", 6,
                          "--axis", "x0=0.1:6:2", "--axis", "mu=0.5:9:2")
    assert {curve["type"] for curve in result["curves"]} == {"fold", "hopf"}
    for curve in result["curves"]:
        for i, ((x0, mu), x) in enumerate(zip(curve["points"], curve["state"]["x"])):
            gain = -math.hypot(1, curve["omega"][i]) if curve["type"] == "hopf" else 1
            assert mu * math.cos(x - x0) == pytest.approx(gain, abs=1e-8)


def test_a_conserved_total_is_no_root_on_the_axis(stabmap):
    result = stabmap.json("branch", stabmap.model("sis-conserved"), "--vary", "N=100:2000",
                          "--strict")
    assert points(result) == [("endemic", "branch", 500), ("unnamed-1", "branch", 500)]
    assert set(result["branches"][0]["status"]) <= {"stable", "marginal"}


@pytest.mark.slow
def test_the_modes_of_a_laser_are_born_in_folds(stabmap):
    result = stabmap.json("branch", stabmap.model("laser"), "--vary", "k=0.001:0.02", "--strict")
    folds = [point for point in result["points"] if point["type"] == "fold"]
    assert len(folds) == 2 and len(result["branches"]) == 3
    for fold in folds:  # drift = -k sqrt(17) sin(100 drift + 1 + atan 4) has a double solution
        angle = 100 * fold["state"]["drift"] + 1 + math.atan(4)
        assert 100 * fold["value"] * math.sqrt(17) * math.cos(angle) == pytest.approx(-1, abs=1e-7)


def test_every_edge_of_a_census_map_has_its_curve(stabmap):
    model = stabmap.model("toggle")
    stabmap("sweep", model, "--all", "--axis", "a=0.5:6:9", "--axis", "b=0.5:6:8", "-o", "map.h5")
    result = stabmap.json("boundary", model, "--map", "map.h5", "-o", "both.svg", "--strict")
    [fold] = [curve["points"] for curve in result["curves"] if curve["type"] == "fold"]
    with h5py.File(stabmap.folder / "map.h5") as file:
        counts = file["census/count"][:]
    assert counts.max() == 3
    for (i, j), count in numpy.ndenumerate(counts[:-1]):
        b = 0.5 + j * 5.5 / 7 - 1e-9
        crossings = [p[0] + (q[0] - p[0]) * (b - p[1]) / (q[1] - p[1])
                     for p, q in zip(fold, fold[1:]) if (p[1] > b) != (q[1] > b)]
        assert (count == 3) == (sum(a < 0.5 + i * 5.5 / 8 for a in crossings) == 1)
