"""Derivatives of any order, indices, definitions with arguments, switches and singular kernels."""
import cmath
import math
import resource

import h5py
import numpy as np
import pytest

from language_models import equations, guess, polished, simulate, spectrum

HILL = '[definitions]\n"hill(z, k)" = "a/(1 + z^k)"\n'


@pytest.mark.parametrize("short, by_hand", [
    (equations("2*x'' + 0.1*x' = sin(x) - 1.3*x(t - 1) - 1.6*x'(t - 1)", more=guess(x=0)),
     equations("x' = v", "v' = (sin(x) - 1.3*x(t - 1) - 1.6*v(t - 1) - 0.1*v)/2",
               more=guess(x=0, v=0))),
    (equations("y = -T*y' - 2*y(t - 1)", T=3, more=guess(y=0)),
     equations("y' = (-y - 2*y(t - 1))/T", T=3, more=guess(y=0))),
    (equations("T*dy/dt + y = -2*y(t - 1)", T=3, more=guess(y=0)),
     equations("y' = (-y - 2*y(t - 1))/T", T=3, more=guess(y=0))),
    (equations("F = m*x''", m=2, more='[definitions]\nF = "-x(t - 1) - x\'"\n' + guess(x=0)),
     equations("x' = v", "v' = (-x(t - 1) - v)/m", m=2, more=guess(x=0, v=0))),
    # A mass matrix, as of a double pendulum.
    (equations("2*a'' + b'' = -2*a(t - 0.1)", "a'' + b'' = -b - b'", more=guess(a=0, b=0)),
     equations("a' = u", "b' = v", "u' = -2*a(t - 0.1) + b + v", "v' = 2*a(t - 0.1) - 2*b - 2*v",
               more=guess(a=0, b=0, u=0, v=0))),
    (equations("y' - 0.5*y'(t - 1) = -y", more=guess(y=0)),
     equations("z' = -y", "y = z + 0.5*y(t - 1)", more=guess(y=0, z=0))),
    (equations("x[i]' = hill(x[3 - i](t - 1), k[i]) - x[i] for i = 1:2", a=1.5, k=[2, 3],
               more=HILL + guess(x=1)),
     equations("u' = a/(1 + v(t - 1)^2) - u", "v' = a/(1 + u(t - 1)^3) - v", a=1.5,
               more=guess(u=1, v=1))),
    (equations("n[i]' = n[i]*(1 - sum(A[i, j]*n[j](t - 1), j, 1, 2)) for i = 1:2",
               A=[[1, 0.2], [0.4, 1.5]], more=guess(n=[0.9, 0.4])),
     equations("u' = u*(1 - u(t - 1) - 0.2*v(t - 1))", "v' = v*(1 - 0.4*u(t - 1) - 1.5*v(t - 1))",
               more=guess(u=0.9, v=0.4))),
    # The branch that is not taken has an index out of range, and one range is empty.
    (equations("z[0]' = -z[N](t - 1)", "z[i]' = z[i - 1] - z[i] + if(i < N, z[i + 1], 0)/9 "
               "for i = 1:N", "z[i]' = 1 for i = N + 1:N", N=2, more=guess(z=0)),
     equations("a' = -c(t - 1)", "b' = a - b + c/9", "c' = b - c", more=guess(a=0, b=0, c=0))),
    # An argument hides a parameter, but not from another definition.
    (equations("y' = -f(y(t - 1), 3)", k=2, more='[definitions]\ng = "k"\n"f(z, k)" = "k*z/g"\n'
               + guess(y=0)),
     equations("y' = -1.5*y(t - 1)", more=guess(y=0))),
    (equations("y' = -integral(if(s > 1 and s <= 2, 3, 0)*y(t - s), s, 0, 5)", more=guess(y=0)),
     equations("y' = -3*integral(y(t - s), s, 1, 2)", more=guess(y=0))),
    # A file may use any new word as a name.
    (equations("if' = -sum*step*if(t - gamma)/lambda - or*for", sum=2, step=3, gamma=1,
               **{"lambda": 4, "or": 0, "for": 1}, more=guess(**{"if": 0})),
     equations("y' = -1.5*y(t - 1)", more=guess(y=0))),
])
def test_a_short_spelling_has_the_roots_of_the_long_one(stabmap, short, by_hand):
    one, other = (spectrum(stabmap, text) for text in (short, by_hand))
    assert (one["status"], one["unstable"]) == (other["status"], other["unstable"])
    assert one["roots"] and one["roots"][:3] == pytest.approx(other["roots"][:3], abs=1e-9)


def test_check_shows_the_first_order_form(stabmap):
    variables = stabmap.json("check", stabmap.model("pendulum"))["variables"]
    assert variables["x"]["equation"] == "d/dt x = x'"
    assert variables["x'"]["equation"].startswith("x'' = (-p*x(t - tau) - d*x'(t - tau)")


def test_one_entry_of_a_list_is_set_and_swept_but_a_count_is_only_set(stabmap):
    path = stabmap.write("m.toml", equations("x[i]' = -A[i, 2]*x[i] for i = 1:N", N=1,
                                             A=[[1, 2], [3, 4]], more=guess(x=0)))
    stabmap("sweep", path, "--set", "N=2", "--set", "A[1, 2]=3", "--axis", "A[2, 2]=2:4:3",
            "-o", "map.h5")
    with h5py.File(stabmap.folder / "map.h5") as file:
        assert file["rest/eigenvalues_real"][:, 0] == pytest.approx([-2, -3, -3])
        assert list(file["rest/state"]) == ["x[1]", "x[2]"]
    assert "cannot vary" in stabmap.refuses("sweep", path, "--axis", "N=1:2:2", "-o", "n.h5")
    assert "they run from 1 to 2" in stabmap.refuses("check", path, "--set", "A[3,1]=0")


def test_a_history_may_mention_the_index(stabmap):
    text = equations("u[i,j]'' = 0 for i = 1:2 for j = 0:1", more=simulate(
        "until = 1", """history = { u = "10*i + j*t", "u[2, 0]" = 7 }"""))
    final = stabmap.json("simulate", stabmap.write("m.toml", text))["final"]
    values = [final[f"u[{i}]"] for i in ("1,0", "1,1", "2,0", "2,1")]
    assert values == pytest.approx([10, 11, 7, 21])


@pytest.mark.parametrize("text, parts", [
    (equations("x[i]' = x[i + 1] for i = 1:3"), [":2:", "there is no x[4]", "with i = 3"]),
    (equations("x' = hill(x, w[2])", a=1, w=[1], more=HILL), [":2:", "there is no w[2]"]),
    (equations("x[i]' = f(i) for i = 1:2", w=[1], more='[definitions]\n"f(j)" = "w[j]"'),
     [":7:", "in the call f(i) on line 2", "with i = 2"]),
    (equations("x' = hill(x)", a=1, more=HILL), ["takes 2 arguments, not 1"]),
    (equations("x' = f(x)", more='[definitions]\n"f(z)" = "z*f(z - 1)"'), ["cycle: f -> f"]),
    (equations("x[i]' = 0 for i = 1:1e9"), ["more variables than the limit"]),
    (equations("x' = sum(x, j, 1, 1e9)"), ["more terms in a sum than the limit"]),
    (equations("x' = sum(sum(sum(x, i, 1, 9e5), j, 1, 9e5), k, 1, 9e5)"), ["than the limit"]),
    (equations("x[i]' = x[i/2] for i = 1:2"), ["whole number", "0.5"]),
    (equations("x[1]' = x[x[1]]"), ["an index cannot depend on the variable 'x'"]),
    (equations("x[i]' = 0 for i = 1:2", "x[2]' = 1"), ["x[2] already has an equation"]),
    (equations("x' = 0 for i = 1:2"), ["write x[i]"]),
    (equations("x' = 0", A=[[1, 2], [3]]), ["one length"]),
    (equations("x' = if(x, 1, 2)"), ["expected a condition"]),
    (equations("x' = gamma(x)", gamma=1), ["for the function, rename the parameter"]),
    (equations("x = 1", "y' = x'"), ["has no differential equation"]),
    (equations("x' = -integral(step(x - s), s, 0, 1)"), ["make that place a limit"]),
    (equations("x' = -integral(x(t - floor(s)), s, 0, 3)"), ["not linear in the variable"]),
    ('[population.b]\nmax_age = 9\nbirth.x = 1\ngrowth.x = 1\nfecundity = "step(x - 2)"',
     ["jumps at an individual state", "end a stage there"]),
])
def test_bad_input_is_refused_at_once_in_little_memory(stabmap, text, parts):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (600 << 20, 600 << 20))

    sanitized = b"__asan_init" in stabmap.program.read_bytes()
    message = stabmap.refuses("check", stabmap.write("m.toml", text),
                              preexec_fn=None if sanitized else cap)
    assert [part for part in parts if part not in message] == []


@pytest.mark.parametrize("equation, start", [
    ("x' = -sign(x(t - 1))", 0), ("x' = -sign(x(t - 1))", 0.3), ("x' = if(x > 1, -1, 2)", 0.3),
    ("x' = -x + 1.5*max(x, 0)", 0), ("x' = -sign(x)*abs(x)", 0),
    ("x' = -x + if(x > x(t - 1), x(t - 1) - x, 0)", 0),
    ("x' = -x + integral(step(x(t - s)) - 0.5, s, 0, 1)", 0)])
def test_an_equilibrium_on_a_switch_is_unresolved(stabmap, equation, start):
    found = spectrum(stabmap, equations(equation, more=guess(x=start)))
    assert found["status"] == "unresolved" and "lies on a jump or a corner" in found["reason"]


@pytest.mark.parametrize("term", ["x*abs(x)", "if(x > 0, x^2, 0)", "sign(x)*x^2", "step(x - 1e-9)"])
def test_a_switch_that_leaves_a_derivative_does_no_harm(stabmap, term):
    found = spectrum(stabmap, equations(f"x' = -2*x - {term}", more=guess(x=0)))
    assert (found["status"], found["roots"]) == ("stable", [pytest.approx(-2)])


@pytest.mark.parametrize("equation, states", [
    ("x' = if(x > 0, sqrt(x) - 2, -x - 1)", [-1, 4]),
    ("x' = if(x > 0 and log(x) > 1, 5 - x, 0.1*x^2 + 1)", [5]),
    ("x' = atan(x) - 1", [math.tan(1)]),
    ("x' = if(x > 0.1 and x < 9, gamma(x) - 1, 1)", [1, 2]),
])
def test_the_census_sees_past_switches_and_undefined_branches(stabmap, equation, states):
    found = stabmap.json("equilibria", stabmap.write("m.toml", equations(equation)))
    assert [each["state"]["x"] for each in found["equilibria"]] == pytest.approx(states)
    assert found["complete"]


def test_what_cannot_cross_a_jump_says_so(stabmap):
    path = stabmap.write("m.toml", equations("x' = r - x + 2*step(x - 1)", r=0, more=guess(x=0)))
    assert "it meets a jump" in stabmap("branch", path, "--vary", "r=-3:3").stdout
    assert "jumps as the state changes" in stabmap.refuses("cycles", path, "--vary", "r=-3:3")


def beta_transform(z, a, b):
    """Of s^(a - 1) (1 - s)^(b - 1) on [0, 1], by Kummer's series."""
    term = total = math.gamma(a) * math.gamma(b) / math.gamma(a + b)
    for n in range(80):
        term *= -z * (a + n) / (a + b + n) / (n + 1)
        total += term
    return total


@pytest.mark.parametrize("kernel, low, high, transform", [
    ("s^(-0.4)*exp(-s)/gamma(0.6)*y(t - 1 - s)", 0, "inf", lambda z: cmath.exp(-z) * (1 + z)**-0.6),
    ("(s - a)^(-0.8)*exp(a - s)/gamma(0.2)*y(t - s)", "a", "inf",
     lambda z: cmath.exp(-z) * (1 + z)**-0.2),
    ("(s - 1)^(-0.7)*y(t - s)", 1, 2, lambda z: cmath.exp(-z) * beta_transform(z, 0.3, 1)),
    ("(s*(a - s))^(-0.5)*y(t - s)", 0, "a", lambda z: beta_transform(z, 0.5, 0.5)),
    ("(s - t + 1)^(-0.6)*y(s)", "t - 1", "t", lambda z: beta_transform(z, 1, 0.4)),
])
def test_a_kernel_may_be_singular_at_either_end(stabmap, kernel, low, high, transform):
    found = spectrum(stabmap, equations(f"y' = -y - 2*integral({kernel}, s, {low}, {high})", a=1,
                                        more=guess(y=0)), "--set", "numerics.eigenvalues=1")
    (root,) = found["roots"]
    assert root == pytest.approx(polished(lambda z: z + 1 + 2 * transform(z), root), abs=1e-10)


def test_a_simulation_resolves_a_singular_end(stabmap):
    text = equations("y' = -integral((s - 1)^(-0.7)*y(t - s), s, 1, 2)",
                     more=simulate("until = 1.5", "history = { y = 1 }"))
    # Up to t = 1 the slope is -1/0.3; then the kernel meets that ramp.
    exact = 1 - 1.5 / 0.3 + 0.5**2.3 / (0.3 * 0.3 * 1.3 * 2.3)
    final = stabmap.json("simulate", stabmap.write("m.toml", text))["final"]["y"]
    assert final == pytest.approx(exact, rel=1e-7)


def test_rates_may_jump_at_an_age(stabmap):
    head = '[model]\nequations = ["N = all"]\n[population.b]\nmax_age = 10\nimpacts.all = 1\n'
    tail = guess(b=0.1, N=0.3) + 'require = "b > 0"\n' + simulate("until = 12")
    rates = 'mortality = "if(age > 3, 0.5, 0.1) + N"\nfecundity = "step(age - 2)"\n'
    switched = head + rates + tail
    staged = head + """stages = [
      { name = "a", until = "age = 2", mortality = "0.1 + N" },
      { name = "b", until = "age = 3", mortality = "0.1 + N", fecundity = 1 },
      { name = "c", mortality = "0.5 + N", fecundity = 1 }]\n""" + tail
    roots = [spectrum(stabmap, text)["roots"] for text in (switched, staged)]
    np.testing.assert_allclose(*roots, atol=1e-9)
    ends = [stabmap.json("simulate", stabmap.write("m.toml", text))["final"]["b"]
            for text in (switched, staged)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-5)
