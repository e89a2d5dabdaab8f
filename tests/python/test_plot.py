"""Figures show the data that they are given, and users' text as it is."""
import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import stabmap

MARKUP = r"_$\undefined{$ <b>"


@pytest.fixture
def grid(hutchinson):
    return hutchinson.sweep(["r=0.5:3:40", "tau=0.5:3:30"], equilibrium="positive")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def colour_at(ax, x, y):
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())
    column, row = ax.transData.transform((x, y)).astype(int)
    return tuple(pixels[-row, column])


@pytest.mark.parametrize("scale", ["", ":log"])
def test_regions_and_their_border_lie_where_the_theory_says(hutchinson, scale):
    ax = stabmap.plot(hutchinson.sweep([f"r=0.2:5:40{scale}", "tau=0.5:3:30"]))
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_title()) == ("r", "tau", "Hutchinson")
    x, y = ax.lines[0].get_data()
    assert np.nanmax(abs(x * y - np.pi / 2)) < 0.02
    assert colour_at(ax, 1.4, 1) == colour_at(ax, 0.5, 2.8) != colour_at(ax, 1.75, 1)


def test_a_part_of_a_map_is_drawn_as_that_part(grid):
    assert len(legend(stabmap.plot(grid))) == 2
    corner = stabmap.plot(grid.sel(equilibrium="positive", r=slice(0, 1), tau=slice(0, 1)))
    assert len(legend(corner)) == 1 and corner.get_xlim()[1] <= 1
    line = stabmap.plot(grid.isel(tau=-1, r=slice(None, None, -1)))
    assert line[-1].get_xlabel() == "r" and "tau = 3" in line[0].figure.get_suptitle()
    masked = stabmap.plot(grid.where(grid.status == "stable").transpose("tau", ...))
    assert legend(masked) != legend(stabmap.plot(grid))


def test_a_field_is_a_heat_map_of_the_dataset_s_values(grid):
    grid["y"][:] = 7 * grid.tau
    image = stabmap.plot(grid, field="y").images[0].get_array()
    assert (image[0, -1], image[-1, 0]) == (3.5, 21)


def test_curves_go_over_a_map_in_the_user_s_axes(hutchinson, grid):
    _, (left, right) = pyplot.subplots(1, 2)
    assert stabmap.plot(grid, hutchinson.boundary(map=grid), ax=right, title="Mine") is right
    assert any("Hopf" in text for text in legend(right)) and right.get_title() == "Mine"
    assert not left.has_data() and len(pyplot.get_fignums()) == 1


def test_panels_can_be_chosen(daphnia):
    roots = daphnia.spectrum("positive")
    assert len(stabmap.plot(roots)) == 4
    assert stabmap.plot(roots, panel=2).get_ylabel() == "survival"
    ax = stabmap.plot(roots, ax=pyplot.figure().gca())
    assert roots.eigenvalues[0].real in np.concatenate([line.get_xdata() for line in ax.lines])


def test_a_part_of_a_run_is_drawn_as_that_part(daphnia):
    run = daphnia.simulate(until=100, snapshots=20, show=["S", "grazing"])
    axes = stabmap.plot(run.sel(time=slice(50, None)))
    assert axes[0].get_ylabel() == "S" and axes[0].lines[-1].get_xdata().min() >= 50
    assert any(ax.get_ylabel() == "grazing" for ax in axes) and any(ax.images for ax in axes)


def test_text_is_not_markup_and_settings_stay():
    model = stabmap.parse(f"""
        [model]
        title = '{MARKUP}'
        equations = ["x' = -a*x"]
        [parameters]
        a = 1
        [equilibrium.'{MARKUP}']
        guess = {{ x = 0 }}
    """)
    roots = model.spectrum()
    before = dict(matplotlib.rcParams)
    ax = stabmap.plot(roots)
    ax.figure.savefig(io.BytesIO())
    assert ax.get_title() == MARKUP and legend(ax)[0].startswith(MARKUP)
    assert dict(matplotlib.rcParams) == before
    assert "<b>" not in roots._repr_html_() + model.sweep("a=1:2:2")._repr_html_()


@pytest.mark.parametrize("call, words", [
    ("plot(grid, field='z')", "no field 'z'"),
    ("plot(grid, log=True)", "need a field"),
    ("plot(grid, panel=1)", "from 0 to 0"),
    ("plot(grid[['y']])", "lost its variable 'status'"),
    ("plot(grid.max('r', keep_attrs=True))", "lost its axis 'r'"),
    ("plot(grid.sel(r=slice(7, 8)))", "nothing along 'r'"),
    ("plot(grid, model.spectrum())", "no curves"),
    ("plot(model.spectrum(), field='y')", "for sweeps"),
    ("plot(model.branch('r=1:2').drop_vars('status'))", "no 'status'"),
])
def test_what_cannot_be_drawn_is_refused(hutchinson, grid, call, words):
    with pytest.raises(ValueError, match=words):
        eval(call, {"plot": stabmap.plot, "grid": grid, "model": hutchinson})
