"""check and example, and the limits on a model file."""
import resource

import pytest

ONE_EQUATION = '[model]\nequations = ["y\' = {}"]\n[parameters]\na = 1\nb = 2\n'
POPULATION = "[population.p]\nmax_age = 1\n"


def lines(pattern, count, separator="\n"):
    return separator.join(pattern.format(i=i, next=i + 1) for i in range(count))


def doubling(levels):
    return (ONE_EQUATION.format("d0") + f"[definitions]\nd{levels} = 'y'\n"
            + lines("d{i} = 'sin(d{next}) + cos(d{next})'", levels))


def axes(count, points):
    return (ONE_EQUATION.format("-y") + lines("p{i} = 1", count) + "\n[sweep]\naxes = ["
            + lines("{{ name = 'p{i}', from = 0, to = 1, points = %d }}," % points, count) + "]")


# For each limit: a file of a given size, a size that is read, one that is not, and the message.
LIMITS = {
    "file": (lambda n: ONE_EQUATION.format("y") + "#" * n, 999_000, 1_000_000, "1000000 bytes"),
    "parentheses": (lambda n: ONE_EQUATION.format("(" * n + "y" + ")" * n), 199, 400_000, "200"),
    "signs": (lambda n: ONE_EQUATION.format("-" * n + "y"), 199, 900_000, "limit of 200"),
    "powers": (lambda n: ONE_EQUATION.format("y^" * n + "y"), 199, 400_000, "limit of 200"),
    "brackets": (lambda n: "model.equations = " + "[" * n + "'y = 1'" + "]" * n, 1, 400_000, "16"),
    "dots": (lambda n: "model." * n + "equations = ['y = 1']", 1, 150_000, "limit of 16"),
    "name": (lambda n: ONE_EQUATION.format("y") + "x" * n + " = 1", 200, 201, "limit of 200"),
    "expansion": (doubling, 15, 100, "with definitions written out"),
    "chain": (lambda n: ONE_EQUATION.format("d0") + f"[definitions]\nd{n} = 'y'\n"
              + lines("d{i} = 'd{next}'", n), 990, 40_000, "limit of 1000"),
    "sum": (lambda n: ONE_EQUATION.format("y+" * n + "y"), 100_000, 310_000, "limit of 300000"),
    "terms": (lambda n: ONE_EQUATION.format(lines("y(t-{next})", n, "+")), 10_000, 10_001, "10000"),
    "variables": (lambda n: "[model]\nequations = [" + lines("'y{i} = 1',", n) + "]",
                  5000, 5001, "more variables than the limit of 5000"),
    "equilibria": (lambda n: ONE_EQUATION.format("y") + lines("[equilibrium.e{i}]\nguess.y = 0", n),
                   100, 101, "limit of 100"),
    "states": (lambda n: POPULATION + lines("birth.x{i} = 0", n), 100, 101, "limit of 100"),
    "impacts": (lambda n: POPULATION + lines("impacts.x{i} = 0", n), 100, 101, "limit of 100"),
    "stages": (lambda n: POPULATION + "stages = [" + lines(
        "{{ name = 's{i}', until = 'age = {next}' }},", n - 1) + "{ name = 'last' }]",
        100, 101, "limit of 100"),
    "M": (lambda n: ONE_EQUATION.format("y(t - 1)") + f"[numerics]\nM = {n}", 3999, 4000, "3999"),
    "eigenvalues": (lambda n: ONE_EQUATION.format("y") + f"[numerics]\neigenvalues = {n}",
                    1000, 10**30, "limit of 1000"),
    "axes": (lambda n: axes(n, 2), 8, 9, "limit of 8"),
    "axis": (lambda n: axes(1, n), 10**7, 10**7 + 1, "limit of 10000000"),
    "grid": (lambda n: axes(2, n), 10**5, 10**7, "limit of 10000000000"),
}


@pytest.mark.slow  # The sanitizers cannot run under a cap on memory
@pytest.mark.parametrize("limit", LIMITS)
def test_a_file_past_a_limit_is_refused_in_little_memory(stabmap, limit):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    text, within, beyond, message = LIMITS[limit]
    stabmap("check", stabmap.write("within.toml", text(within)), preexec_fn=cap)
    refusal = stabmap.refuses("check", stabmap.write("beyond.toml", text(beyond)), preexec_fn=cap)
    assert message in refusal and "limit" in refusal
    assert len(refusal) < 1000


def test_an_endless_file_is_refused(stabmap):
    assert "larger than the limit" in stabmap.refuses("check", "/dev/zero")


def test_a_file_that_cannot_be_read_is_status_1(stabmap):
    assert "No such file" in stabmap.refuses("check", "missing.toml", status=1)
    assert "directory" in stabmap.refuses("check", ".", status=1)


def test_check_shows_what_each_stage_inherits(stabmap):
    outline = stabmap.json("check", stabmap.model("daphnia"), "--set", "mu=0.2")
    assert outline["parameters"]["mu"] == 0.2
    assert outline["variables"]["S"]["kind"] == "differential"
    stages = outline["populations"]["b"]["stages"]
    assert [stage["until"] for stage in stages.values()] == ["x = xA", None]
    assert stages["juvenile"]["fecundity"] == "0" and stages["adult"]["mortality"] == "mu"
    assert outline["sweep"]["points"] == 40_000
    assert "        until: x = xA\n" in stabmap("check", stabmap.model("daphnia")).stdout


def test_check_points_at_explicit_time(stabmap):
    process = stabmap("check", stabmap.write("m.toml", ONE_EQUATION.format("sin(t) - y")))
    assert "m.toml:2:24: the model depends on time explicitly" in process.stderr


@pytest.mark.parametrize("locale", ["C", "de_DE.UTF-8", "tr_TR.ISO-8859-9"])
def test_paths_and_locales_make_no_difference(stabmap, locale):
    path = stabmap.write("mon modèle (1).toml", stabmap.model("daphnia").read_text())
    expected = stabmap("check", stabmap.model("daphnia"), "--set", "mu=0.25").stdout
    assert stabmap("check", path, "--set", "μ=.25", env={"LC_ALL": locale}).stdout == expected


def test_example_prints_each_file_of_configs(stabmap):
    files = sorted((stabmap.root / "configs").glob("*.toml"), key=lambda path: path.stem)
    listed = stabmap.json("example")["examples"]
    assert [entry["name"] for entry in listed] == [path.stem for path in files]
    assert all(entry["title"] for entry in listed)
    for path in files:
        assert stabmap("example", path.stem).stdout == path.read_text(encoding="utf-8")
        assert stabmap.json("check", path)["sweep"]["points"] > 100
    assert "did you mean 'daphnia'?" in stabmap.refuses("example", "dafnia")
