"""What `stabmap spectrum` prints and writes. test_reference.py judges its numbers."""
import csv
import math

import h5py
import pytest
from scipy.special import lambertw

LINEAR = """
[model]
title = "`touch ran` = $(touch ran)"
equations = ["y' = -a*y(t - 1)"]
[parameters]
a = 2.0
[equilibrium."=zero"]
guess = { y = 0 }
[equilibrium.never]
guess = { y = 0 }
require = "a < 1"
"""
ROOTS = [lambertw(-2, branch) for branch in range(6)]


@pytest.fixture
def linear(stabmap):
    return stabmap.write("linear.toml", LINEAR)


def test_text_gives_the_verdict_the_state_and_the_roots(stabmap, linear):
    text = stabmap("spectrum", linear).stdout
    assert "=zero: unstable, with 2 roots right of the imaginary axis\n  y = 0\n" in text
    assert f"{ROOTS[0].real:.8f}" in text and f"± {ROOTS[0].imag:.9f}"[:-1] in text
    assert "never: absent" in text


def test_json_has_every_key_even_for_an_absent_equilibrium(stabmap, linear):
    never = stabmap.json("spectrum", linear)["equilibria"]["never"]
    assert never.pop("reason")
    assert never.pop("absence_shown")
    assert never == {"status": "absent", "state": {}, "state_errors": {}, "stage_ages": {},
                     "eigenvalues": [], "errors": [], "unstable": None, "neutral_roots": 0, "M": 0}


def test_stage_age_is_that_of_von_bertalanffy_growth(stabmap):
    found = stabmap.json("spectrum", stabmap.model("daphnia"))["equilibria"]["positive"]
    food = 7 * found["state"]["S"]
    size = 6 * food / (1 + food)
    age = math.log((size - 0.8) / (size - 2.5)) / 0.15
    assert found["stage_ages"] == {"juvenile": pytest.approx(age, rel=1e-9)}


def test_every_output_holds_the_same_roots(stabmap, linear):
    found = stabmap.json("spectrum", linear, "-o", "r.h5", "-o", "r.csv", "-o", "r.svg")
    roots = found["equilibria"]["=zero"]["eigenvalues"]
    assert [complex(*pair) for pair in roots] == pytest.approx(ROOTS, rel=1e-10)
    with h5py.File(stabmap.folder / "r.h5") as file:
        group = file["=zero"]
        assert list(map(list, zip(group["eigenvalues_real"], group["eigenvalues_imag"]))) == roots
    *rows, absent = csv.DictReader((stabmap.folder / "r.csv").read_text().splitlines())
    assert [[float(row["real"]), float(row["imag"])] for row in rows] == roots
    assert rows[0]["equilibrium"] == "'=zero"
    assert (absent["status"], absent["real"]) == ("absent", "")
    stabmap("plot", "r.h5", "-o", "again.svg")
    figure = (stabmap.folder / "r.svg").read_text()
    assert "`touch ran` = $(touch ran)" in figure and "=zero: unstable" in figure
    assert (stabmap.folder / "again.svg").read_text() == figure
    assert not (stabmap.folder / "ran").exists()


def test_matrix_spectrum_is_given_on_request(stabmap, linear):
    found = stabmap.json("spectrum", linear, "--set", "numerics.M=20",
                         "--set", "numerics.matrix_spectrum=true")["equilibria"]["=zero"]
    assert len(found["matrix_spectrum"]) == 21
    assert found["matrix_spectrum"][0][0] == pytest.approx(ROOTS[0].real)


def test_strict_fails_only_without_a_verdict(stabmap, linear):
    stabmap("spectrum", linear, "--strict")
    broken = stabmap.write("broken.toml", LINEAR.replace("-a*y(t - 1)", "-a*sqrt(y(t - 1))"))
    stabmap("spectrum", broken)
    stabmap("spectrum", broken, "--strict", status=3)
