"""Fixtures for the tests of the installed package. Each test runs in a folder of its own."""
import json
import subprocess
import sys
import sysconfig
import textwrap
import warnings
from pathlib import Path

import matplotlib
import pytest

import stabmap

matplotlib.use("Agg")


class Program:
    """The command that came with the package."""

    path = Path(sysconfig.get_path("scripts")) / "stabmap"

    def __call__(self, *words):
        process = subprocess.run([self.path, *map(str, words)], capture_output=True, text=True,
                                 timeout=300)
        assert process.returncode == 0, process.stderr
        return process.stdout

    def json(self, *words):
        return json.loads(self(*words, "--json"))

    def example(self, name):
        Path(f"{name}.toml").write_text(self("example", name))
        return f"{name}.toml"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """It is also that of temporary files. A warning that no test expects is an error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with warnings.catch_warnings():
        warnings.simplefilter("error", stabmap.ResultWarning)
        yield tmp_path
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def program():
    return Program()


@pytest.fixture
def python():
    """Runs a script in a new interpreter, and returns the process."""
    def run(script):
        process = subprocess.run([sys.executable, "-c", textwrap.dedent(script)],
                                 capture_output=True, text=True, timeout=300)
        assert process.returncode == 0, process.stderr
        return process
    return run


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def daphnia():
    return stabmap.example("daphnia")


@pytest.fixture
def hutchinson():
    """Its equilibrium y = 1 is stable exactly while r tau < pi/2."""
    return stabmap.parse("""
        [model]
        title = "Hutchinson"
        equations = ["y' = r*y*(1 - y(t - tau))"]
        [parameters]
        r = 1
        tau = 1
        [equilibrium.positive]
        guess = { y = 1 }
        [equilibrium.zero]
        guess = { y = 0 }
    """)
