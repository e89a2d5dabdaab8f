"""Rings, lines of cells and networks, whose matrices are kept sparse."""
import numpy as np
import pytest
from scipy.special import lambertw

from language_models import equations, guess, simulate, spectrum
from sweeps import datasets

BRANCHES = np.arange(-12, 13)


def modal_roots(decays, gains, tau=1):
    """The roots of each λ + decay = gain exp(-λ tau), the rightmost first."""
    decays, gains = (np.ravel(each)[:, None] for each in np.broadcast_arrays(decays, gains))
    roots = (lambertw(gains * tau * np.exp(decays * tau), BRANCHES) / tau - decays).ravel()
    return roots[np.argsort(-roots.real)]


def assert_matches(found, roots):
    assert found["status"] == ("unstable" if roots[0].real > 0 else "stable")
    assert found["unstable"] == (roots.real > 0).sum()
    assert found["roots"][0] == pytest.approx(complex(roots[0].real, abs(roots[0].imag)), abs=1e-9)


@pytest.mark.parametrize("cells, g", [
    (23, 1.3), (24, 1.3), (25, 0.9), (200, 1.02), (200, 0.99),
    pytest.param(2000, 1.02, marks=pytest.mark.slow)])
def test_a_directed_ring(stabmap, cells, g):
    text = equations("x[i]' = -x[i] - g*tanh(x[mod(i, N) + 1](t - 1)) for i = 1:N",
                     N=cells, g=g, more=guess(x=0))
    modes = np.exp(2j * np.pi * np.arange(cells) / cells)
    assert_matches(spectrum(stabmap, text), modal_roots(1, -g * modes))


def test_a_symmetric_ring_counts_its_double_roots_twice(stabmap):
    text = equations(
        "x[i]' = -x[i] - 0.7*(x[mod(i, N) + 1](t - 2) + x[mod(i - 2, N) + 1](t - 2)) for i = 1:N",
        N=61, more=guess(x=0))
    gains = -1.4 * np.cos(2 * np.pi * np.arange(61) / 61)
    assert spectrum(stabmap, text)["unstable"] == (modal_roots(1, gains, 2).real > 0).sum()


@pytest.mark.parametrize("seed", range(6))
def test_a_random_network(stabmap, seed):
    random = np.random.default_rng(seed)
    nodes = 30 + 10 * seed
    weights = np.zeros((nodes, nodes))
    for i in range(nodes):
        sources = [(i + 1) % nodes, *random.choice(nodes, 2)]
        weights[i, sources] = random.normal(0, 0.35 + seed / 10, 3)
    lines = [f"x{i}' = -x{i} + " + " + ".join(f"({row[j]:.17g})*sin(x{j}(t - 1.5))"
                                              for j in np.flatnonzero(row))
             for i, row in enumerate(weights)]
    text = equations(*lines, more=guess(**{f"x{i}": 0 for i in range(nodes)}))
    assert_matches(spectrum(stabmap, text), modal_roots(1, np.linalg.eigvals(weights), 1.5))


def test_a_turing_instability_without_delay(stabmap):
    laplacian = "N^2*({0}[max(i - 1, 1)] - 2*{0}[i] + {0}[min(i + 1, N)])"
    text = equations(
        f"u[i]' = 0.002*{laplacian.format('u')} + 2 - 4*u[i] + u[i]^2*v[i] for i = 1:N",
        f"v[i]' = 0.04*{laplacian.format('v')} + 3*u[i] - u[i]^2*v[i] for i = 1:N",
        N=150, more=guess(u=2.1, v=1.4))
    waves = (300 * np.sin(np.pi * np.arange(150) / 300))**2
    roots = np.linalg.eigvals([[[2 - 0.002 * k, 4], [-3, -4 - 0.04 * k]] for k in waves]).ravel()
    assert_matches(spectrum(stabmap, text), roots[np.argsort(-roots.real)])


def test_an_equilibrium_that_varies_in_space(stabmap):
    cells = 120
    text = equations(
        "u[i]' = 0.01*N^2*(if(i > 1, u[i - 1], 0) - 2*u[i] + if(i < N, u[i + 1], 0))"
        " + 1.5*u[i]*(1 - u[i](t - 1)) for i = 1:N", N=cells, more=guess(u=1))
    found = spectrum(stabmap, text)
    u = np.array([found["state"][f"u[{i + 1}]"] for i in range(cells)])
    mixing = 0.01 * cells**2 * (np.eye(cells, k=1) + np.eye(cells, k=-1) - 2 * np.eye(cells))
    assert u.min() > 0 and abs(mixing @ u + 1.5 * u * (1 - u)).max() < 1e-10
    root = found["roots"][0]
    delta = mixing + np.diag(1.5 * (1 - u) - 1.5 * u * np.exp(-root) - root)
    assert found["status"] == "stable" and np.linalg.svd(delta, compute_uv=False)[-1] < 1e-9


def test_a_map_and_a_hopf_point_of_a_line_of_cells(stabmap):
    model = [stabmap.model("diffusion"), "--set", "N=60"]
    stabmap("sweep", *model, "--axis", "r=1:2:12", "-o", "map.h5", "--quiet")
    found = datasets(stabmap.folder / "map.h5")
    decays = 0.004 * (120 * np.sin(np.pi * np.arange(60) / 120))**2
    assert list(found["uniform/unstable"]) == [(modal_roots(decays, -r).real > 0).sum()
                                               for r in np.linspace(1, 2, 12)]
    (hopf,) = stabmap.json("branch", *model, "--vary", "r=1:1.58")["points"]
    assert hopf["type"] == "hopf" and hopf["value"] == pytest.approx(np.pi / 2, abs=1e-9)


@pytest.mark.parametrize("words", [
    ["simulate"], ["cycles", "--vary", "r=1:2"], ["reduce", "--to", "xpp"]])
def test_what_needs_dense_matrices_says_so(stabmap, words):
    text = equations("u[i]' = r*u[i]*(1 - u[i](t - 1)) for i = 1:201", r=1,
                     more=guess(u=1) + simulate("until = 1"))
    message = stabmap.refuses(words[0], stabmap.write("m.toml", text), *words[1:])
    assert f"`{words[0]}` takes at most 200 variables, and this model has 201" in message
