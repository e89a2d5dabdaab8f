"""`simulate` across switches, events and initial cohorts, against exact solutions."""
import math

import pytest

from language_models import equations, simulate

BOUNCE = """set = { "x'" = "-e*x'" }"""


def run(stabmap, text, *words):
    return stabmap.json("simulate", stabmap.write("m.toml", text), *words)


@pytest.mark.parametrize("lines, table, exact", [
    # Pulses far shorter than a step.
    (["x' = if(mod(t, 1) < 0.001, 1000, 0)"], ["until = 200.5", "initial.x = 0"], 201),
    (["x' = (sin(40*t) > 0.99)"], ['until = "10*pi"', "initial.x = 0"], 10 * math.acos(0.99)),
    (["x' = -0.5*x(floor(t))"], ["until = 5", "history.x = 1"], 1 / 32),
    # A branch that is undefined past its switch.
    (["x' = if(x > 0, -sqrt(x) - 1, -1)"], ["until = 5", "history.x = 1"], -3 - 2 * math.log(2)),
    # Jumps come back through the delay.
    (["x' = -x(t - 1)"], ["until = 3.5", "history.x = 0",
                          'events = [{ at = [1, 0.5], set = { x = "x + 1" } }]'], -0.875),
    (["x' = 0.5*x'(t - 1)"], ["until = 3", 'history.x = "t"'], 0.875),
    (["x'' = -x"], ["until = 1", "history.x = 1", """initial."x'" = 2"""],
     math.cos(1) + 2 * math.sin(1)),
    # Events at one time come in the file's order, and one at the end is not applied.
    (["x' = 0"], ["until = 0.4", "history.x = 0", """events = [
       { every = 0.1, set = { x = "x + 1" } }, { at = 0.3, set = { x = "10*x + t" } }]"""], 30.3),
    # A level that is only just passed is met both ways, and an inequality one way.
    (["y' = cos(t)", "x' = 0"], ["until = 100", "initial = { y = 0, x = 0 }",
                                 'events = [{ when = "y = 0.999", set = { x = "x + 1" } }]'], 32),
    (["y' = cos(t)", "x' = 0"], ["until = 100", "initial = { y = 0, x = 0 }",
                                 'events = [{ when = "y > 0.999", set = { x = "x + 1" } }]'], 16),
])
def test_the_last_value_is_exact(stabmap, lines, table, exact):
    found = run(stabmap, equations(*lines, more=simulate(*table)))
    assert (found["stopped"], found["final"]["x"]) == (None, pytest.approx(exact, rel=1e-7))


@pytest.mark.parametrize("lines, table, period, extent", [
    (["x'' = -sign(x)"], ["history.x = 0.5"], 4, [-0.5, 0.5]),
    (["x' = 2 - x"], ["initial.x = 0", 'events = [{ when = "x = 1", set = { x = 0 } }]'],
     math.log(2), [0, 1]),
    (["x'' = -2"], ["initial.x = 1", f'events = [{{ when = "x = 0", {BOUNCE} }}]'], 2, [0, 1]),
    (["x' = u - x", "u = step(0.5 - y)", "y = x(t - 1)"], ["history.x = 0.1"],
     2 * math.log(2 * math.e - 1), [0.5 / math.e, 1 - 0.5 / math.e]),
])
def test_cycles_with_jumps(stabmap, lines, table, period, extent):
    found = run(stabmap, equations(*lines, e=1, more=simulate("until = 60", *table)))
    assert (found["outcome"], found["period"]) == ("cycle", pytest.approx(period, rel=1e-7))
    assert found["range"]["x"] == pytest.approx(extent, abs=1e-7)


@pytest.mark.parametrize("when", ["x = 0", "x < 0"])
@pytest.mark.parametrize("e", [0.05, 0.8])
def test_a_ball_never_falls_through_the_floor(stabmap, when, e):
    found = run(stabmap, equations("x'' = -2", e=e, more=simulate(
        "until = 30", "initial.x = 1", f'events = [{{ when = "{when}", {BOUNCE} }}]')))
    assert "pile up" in found["stopped"]
    assert found["time"] == pytest.approx((1 + e) / (1 - e), rel=1e-3)


def test_sliding_ends_the_run_with_its_reason(stabmap):
    found = run(stabmap, equations("x' = if(x > 1, -1, 2)", more=simulate("history.x = 0")))
    assert "slides along a switch" in found["stopped"] and found["outcome"] == "undecided"
    assert found["time"] == pytest.approx(0.5, abs=0.1)


def test_pulses_may_hold_a_state_that_is_unstable_without_them(stabmap):
    found = run(stabmap, equations("x' = 0.1*x", more=simulate(
        "until = 100", "history.x = 1", 'events = [{ every = 1, set = { x = "x/2" } }]')))
    assert (found["outcome"], found["extinct"]) == ("equilibrium", ["x"])


def test_cohorts_of_a_population_with_two_states(stabmap):
    text = equations("E = reserves", more="""
        [population.b]
        max_age = 10
        birth = { x = 1, e = 0 }
        growth = { x = 1, e = "x" }
        mortality = 0.1
        impacts.reserves = "e"
        stages = [{ name = "young", until = "x = 3" }, { name = "old", mortality = 0.3 }]
        """ + simulate("until = 3", """cohorts.b = [{ number = 100 }, { number = 10, x = 4, e = 1 },
                                                    { number = 5, age = 8.5 }]"""))
    found = run(stabmap, text)
    young, old = 100 * math.exp(-0.5), 10 * math.exp(-0.9)
    assert found["populations"]["b"]["number"] == pytest.approx(young + old, rel=1e-6)
    assert found["final"]["E"] == pytest.approx(7.5 * young + 17.5 * old, rel=1e-6)


def test_breeding_in_a_season(stabmap):
    text = equations("N = all", more="""
        [population.b]
        max_age = 99
        fecundity = "if(mod(t, 1) < 0.25, 2, 0)"
        impacts.all = 1
        """ + simulate("until = 4", "cohorts.b = { number = 1 }"))
    found = run(stabmap, text)
    assert found["final"]["N"] == pytest.approx(math.exp(2), rel=1e-6)
    assert found["range"]["b"][0] == pytest.approx(0, abs=1e-6)


def test_a_grid_of_runs_varies_an_event_and_knows_a_changed_one(stabmap):
    words = ("simulate", stabmap.model("pulsed-harvest"), "--axis", "taken=0.2:0.9:2", "-o", "m.h5")
    stabmap(*words)
    stabmap("export", "m.h5", "-o", "m.csv")
    rows = (stabmap.folder / "m.csv").read_text()
    assert "cycle" in rows and "equilibrium" in rows
    assert "every 2" in stabmap.refuses(
        *words, "--resume", "--set", 'simulate.events=[{ every = 3, set = { x = "x/2" } }]')


@pytest.mark.parametrize("table, message", [
    ('events = [{ every = 0, set = { x = 0 } }]', "'every' must be positive"),
    ('events = [{ every = 1e-9, set = { x = 0 } }]', "more events than the limit"),
    ('events = [{ at = -1, set = { x = 0 } }]', "cannot come at t = -1"),
    ('events = [{ at = 1, every = 2, set = { x = 0 } }]', "one of 'every', 'at' and 'when'"),
    ('events = [{ at = 1, set = { y = 0 } }]', "'y' cannot be made to jump"),
    ('events = [{ when = "x", set = { x = 0 } }]', "expected a condition"),
    ('events = [{ when = "x(t - 1) > 0", set = { x = 0 } }]', "give the delayed value an equation"),
])
def test_refusals(stabmap, table, message):
    text = equations("x' = y", "y = -x", more=simulate("history.x = 1", table))
    assert message in stabmap.refuses("simulate", stabmap.write("m.toml", text))
