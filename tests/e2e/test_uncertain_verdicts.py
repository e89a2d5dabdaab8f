"""What is too uncertain for a verdict is `unresolved`, and what is not gets its verdict."""
import numpy as np
import pytest
from scipy.special import lambertw


def spectrum(stabmap, equations, more="", guess="x = 0"):
    text = f"[model]\nequations = {equations!r}\n{more}\n[equilibrium.it]\nguess = {{ {guess} }}"
    return stabmap.json("spectrum", stabmap.write("m.toml", text))["equilibria"]["it"]


# A period takes x to gain times its integral, and that map has no multiplier but zero.
@pytest.mark.parametrize("gain, allowed", [(1, ["stable"]), (10, ["stable"]),
                                           (70, ["stable", "unresolved"]),
                                           (-70, ["stable", "unresolved"])])
def test_an_event_that_erases_the_state_leaves_no_false_multiplier(stabmap, gain, allowed):
    found = spectrum(stabmap, [f"x' = {gain}*x(t - 1)"],
                     'period = 1\n[simulate]\nevents = [{ every = 1, set = { x = "0" } }]')
    assert found["status"] in allowed and found["multipliers"] == [] and found["reason"]


@pytest.mark.parametrize("kept", [1e-3, 1e-7, 1e-11])
def test_an_event_that_nearly_erases_it_has_a_multiplier_within_its_error(stabmap, kept):
    found = spectrum(stabmap, ["x' = 30*x(t - 1)"], "period = 1\n[simulate]\n"
                     f'events = [{{ every = 1, set = {{ x = "{kept}*x" }} }}]')
    exact = 30 / lambertw(30 / kept).real  # kept*exp(30/μ) = μ
    assert found["status"] == "unstable"
    assert abs(found["eigenvalues"][0][0] - np.log(exact)) <= found["errors"][0] < 1e-2


@pytest.mark.slow
def test_a_disturbance_that_swings_by_many_orders_keeps_its_multiplier(stabmap):
    found = spectrum(stabmap, ["x' = 7*cos(t)*x - 0.2*exp(7*(sin(t) - sin(t - 5)))*x(t - 5)"],
                     "period = '2*pi'")
    assert found["status"] == "stable"
    assert found["eigenvalues"][0][0] == pytest.approx(lambertw(-1).real / 5, abs=1e-7)


def test_a_root_that_the_error_of_the_state_may_move_anywhere_is_not_marginal(stabmap):
    found = spectrum(stabmap, ["x' = 1e12*(x^3 - 3*x^2 + 3*x - 1) - 1e-3*(x(t - 1) - 1)"],
                     guess="x = 1.00001")
    assert found["status"] in ("unresolved", "failed", "stable")


@pytest.mark.parametrize("rate", [-1e6, 1e6])
def test_a_verdict_does_not_wait_for_roots_with_nearly_one_real_part(stabmap, rate):
    found = spectrum(stabmap, [f"x' = {rate}*x - x(t - 1)"])
    assert (found["status"], found["unstable"]) == (("unstable", 1) if rate > 0 else ("stable", 0))
    assert found["eigenvalues"] or "could not be told" in found["reason"]
