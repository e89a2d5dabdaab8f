"""What samples would miss, and what rounding would lose: late rates, rare terms, corners, 0/0."""
import numpy as np
import pytest
from scipy.optimize import brentq

ZERO = "\n[equilibrium.it]\nguess = { x = 0 }"


def spectrum(stabmap, text, *flags):
    return stabmap.json("spectrum", stabmap.write("m.toml", text), *flags)["equilibria"]["it"]


def equation(line, more=""):
    return f'[model]\nequations = ["{line}"]\n{more}'


def test_a_rate_that_rises_after_all_has_faded_is_seen(stabmap):
    found = spectrum(stabmap, '[population.x]\nmax_age = 200\nmortality = 1\nfecundity = '
                     '"0.5 + exp(150)*exp(-(age - 150)^2)"' + ZERO, "--set=numerics.eigenvalues=1")
    root = brentq(lambda z: 0.5 / (1 + z) + np.sqrt(np.pi) * np.exp((1 + z) ** 2 / 4 - 150 * z) - 1,
                  0, 1, xtol=1e-15)
    assert found["status"] == "unstable"
    assert found["eigenvalues"][0] == pytest.approx([root, 0], abs=1e-9)


@pytest.mark.parametrize("text", [
    equation("x' = (1/(mod(t, 1) - 0.3) - 1)*x", "period = 1"),
    equation("x = integral(0.3*(1 + sin(1/(s - 0.3)))*x(t - s), s, 0, 1)"),
    '[population.x]\nmax_age = 1\nfecundity = "0.3*(1 + sin(1/(age - 0.3)))"'])
def test_a_term_without_a_bound_is_named(stabmap, text):
    found = spectrum(stabmap, text + ZERO)
    assert found["status"] == "unresolved" and "- 0.3" in found["reason"]


@pytest.mark.parametrize("term", ["if(mod(t, 7) < 1e-5, 1, 0)", "exp(-(1e4*sin(pi*t/3))^2)",
                                  "exp(-(1e4*(t - 40.3))^2)", "if(cos(2*t) > 0.9999999, 1, 0)"])
def test_a_brief_term_with_another_period_is_refused(stabmap, term):
    path = stabmap.write("m.toml", equation(f"x' = ({term} - 1)*x", "period = 1") + ZERO)
    assert "period" in stabmap.refuses("spectrum", path)


@pytest.mark.parametrize("term, status", [("abs(x - x(t - 1))", "unresolved"),
                                          ("max(x, 0)", "unresolved"), ("x*abs(x)", "stable")])
def test_a_periodic_solution_on_a_corner_has_no_verdict(stabmap, term, status):
    text = equation(f"x' = (cos(2*pi*t) - 1)*x + 3*{term}", "period = 1") + ZERO
    assert spectrum(stabmap, text)["status"] == status


# Each is 1 + slope*u + O(u²), with u = x - 2.
QUOTIENTS = [("(x - 2)/(1 - exp(2 - x))", 1 / 2), ("(exp(x - 2) - 1)/(x - 2)", 1 / 2),
             ("log(x/2)*2/(x - 2)", -1 / 4), ("sin(x - 2)/(x - 2)*x/2", 1 / 2),
             ("(x^2 - 4)/(4*(x - 2))", 1 / 4), ("(3^(x - 2) - 1)/(x - 2)/log(3)", np.log(3) / 2),
             ("2*(1/(x - 2) - 1/expm1(x - 2))", -1 / 6)]


@pytest.mark.parametrize("quotient, slope", QUOTIENTS)
@pytest.mark.parametrize("guess", [2, 2.1])
def test_a_smooth_quotient_of_zeros_has_its_derivative(stabmap, quotient, slope, guess):
    found = spectrum(stabmap, equation(f"x' = 1 - {quotient}") + ZERO.replace("0", str(guess)))
    assert found["state"]["x"] == pytest.approx(2, abs=1e-12)
    assert found["eigenvalues"] == [pytest.approx([-slope, 0], abs=1e-12)]


def test_a_branch_on_a_quotient_of_zeros_has_only_its_true_points(stabmap):
    path = stabmap.write("m.toml", equation("x' = a*(1 - x(t - 1)/(1 - exp(-x(t - 1))))") +
                         "[parameters]\na = 1" + ZERO)
    [point] = stabmap.json("branch", path, "--vary", "a=0.5:5", "--strict")["points"]
    assert point["value"] == pytest.approx(np.pi, rel=1e-9)
    assert point["criticality"] == "supercritical"


@pytest.mark.parametrize("text, shown", [
    (equation("x' = -x") + ZERO + '\nrequire = "x > 0"', True),
    ('[population.x]\nmax_age = 1\nfecundity = "0.5*exp(-(x - 3)^2)"' + ZERO +
     '\nrequire = "x > 0"',
     False)])
def test_absence_is_shown_or_only_searched_for(stabmap, text, shown):
    found = spectrum(stabmap, text)
    assert (found["status"], found["absence_shown"]) == ("absent", shown)
