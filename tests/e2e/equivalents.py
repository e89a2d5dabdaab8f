"""Comparisons of a population with the same model written as delay equations."""
import pytest


def settings(**values):
    return [f"--set={name}={value}" for name, value in values.items()]


def write_both(stabmap, common, population, equations):
    """Both texts go on from `[model]`, and `common` ends them."""
    return [stabmap.write(f"{name}.toml", f"[model]\n{text}\n{common}")
            for name, text in (("population", population), ("equations", equations))]


def assert_same_spectrum(found, wanted):
    """The equations have further roots, beyond the rate at which the oldest die."""
    assert (found["status"], found["unstable"]) == (wanted["status"], wanted["unstable"])
    for name in found["state"].keys() & wanted["state"].keys():
        assert found["state"][name] == pytest.approx(wanted["state"][name], rel=1e-10, abs=1e-13)
    roots, exact = ([complex(*pair) for pair in each["eigenvalues"]] for each in (found, wanted))
    assert roots and roots == pytest.approx(exact[:len(roots)], abs=1e-8)


def assert_same_spectra(stabmap, files, *words):
    found, wanted = (stabmap.json("spectrum", file, *words)["equilibria"] for file in files)
    for name in wanted:
        assert_same_spectrum(found[name], wanted[name])
    return found


def assert_same_hopf_points(stabmap, files, vary):
    """The Lyapunov coefficient is scaled by the variables, so both must have the same ones."""
    found, wanted = (
        stabmap.json("branch", file, "--vary", vary, "--equilibrium", "positive")["points"]
        for file in files)
    assert [point["type"] for point in found] == [point["type"] for point in wanted]
    assert {point["type"] for point in found} == {"hopf"}
    for point, exact in zip(found, wanted):
        for key, tolerance in (("value", 1e-8), ("omega", 1e-8), ("lyapunov", 1e-5)):
            assert point[key] == pytest.approx(exact[key], rel=tolerance), key


def assert_same_run(stabmap, files, *words):
    found, wanted = (stabmap.json("simulate", file, "--strict", *words)["final"] for file in files)
    for name, value in wanted.items():
        assert found[name] == pytest.approx(value, rel=1e-5), name
