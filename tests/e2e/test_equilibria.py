"""What `stabmap equilibria` prints and writes, and the notes of `spectrum`."""
import csv

import h5py
import pytest

CUBIC = """
[model]
equations = ["x' = x(t - 0.1) - x^3"]
"""


@pytest.fixture
def cubic(stabmap):
    return stabmap.write("cubic.toml", CUBIC)


def test_text_counts_them_and_labels_those_without_a_name(stabmap):
    text = stabmap("equilibria", stabmap.model("toggle"), "--strict").stdout
    assert text.startswith("3 equilibria, 2 stable. There is no other.\n")
    assert "\nE1: stable\n" in text and "\non: stable\n" in text


def test_a_file_without_names_needs_none(stabmap, cubic):
    found = stabmap.json("spectrum", cubic)
    assert found == stabmap.json("equilibria", cubic)
    assert [(each["name"], each["state"]["x"], each["status"]) for each in found["equilibria"]] == [
        (None, pytest.approx(-1), "stable"), (None, 0, "unstable"),
        (None, pytest.approx(1), "stable")]
    assert "E3" in stabmap("converge", cubic, "--M", "4:8:4").stdout
    stabmap("reduce", cubic, "--to", "xpp", "-o", "cubic.ode")
    assert "'E1'" in (stabmap.folder / "cubic.ode").read_text()


def test_files_hold_each_equilibrium(stabmap, cubic):
    stabmap("equilibria", cubic, "-o", "all.h5", "-o", "all.csv", "-o", "all.svg")
    with h5py.File(stabmap.folder / "all.h5") as file:
        assert list(file) == ["E1", "E2", "E3"] and file.attrs["complete"] == 1
    with open(stabmap.folder / "all.csv", encoding="utf-8-sig") as file:
        assert {row["equilibrium"] for row in csv.DictReader(file)} == {"E1", "E2", "E3"}


def test_an_incomplete_list_says_why_and_is_not_strictly_right(stabmap):
    found = stabmap.json("equilibria", stabmap.model("edge-conserved"), "--strict", status=3)
    assert not found["complete"] and "continuum" in found["reason"]


def test_an_undeclared_total_gets_the_line_that_declares_it(stabmap):
    text = stabmap.model("sis-conserved").read_text().replace('conserved = ["S + I = N"]\n', "")
    found = stabmap.json("spectrum", stabmap.write("sis.toml", text))["equilibria"]["endemic"]
    assert (found["status"], found["neutral_roots"]) == ("marginal", 0)
    assert found["state"] == pytest.approx({"S": 500, "I": 500})
    line = found["notes"][0].split("[model]: ")[1]
    mended = stabmap.write("mended.toml", text.replace("[model]", "[model]\n" + line))
    found = stabmap.json("spectrum", mended)["equilibria"]["endemic"]
    assert (found["status"], found["neutral_roots"]) == ("stable", 1)
    assert "notes" not in found


def test_a_negative_state_with_a_positive_guess_is_noted(stabmap):
    model = stabmap.write("sign.toml", """
        model.equations = ["x' = a - x(t - 1)"]
        parameters.a = 1
        equilibrium.one.guess = { x = 1 }""")
    assert "negative" not in stabmap("spectrum", model).stdout
    assert "add `x > 0` to `require`" in stabmap("spectrum", model, "--set", "a=-1").stdout


@pytest.mark.parametrize("name, old, new, line, cause", [
    ("toggle", "v >= 0", "u < 0", 9, "no state"),
    ("sis-conserved", "S + I = N", "S + 2*I = N", 9, "do not conserve"),
    ("laser", '["phi"]', '["N"]', 10, "shifted"),
])
def test_a_false_declaration_is_refused_with_its_place(stabmap, name, old, new, line, cause):
    model = stabmap.write("bad.toml", stabmap.model(name).read_text().replace(old, new))
    message = stabmap.refuses("equilibria", model)
    assert f"bad.toml:{line}:" in message and cause in message
