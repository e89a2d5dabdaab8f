"""Models with several equilibria. Each has a plane that crosses its folds, and one or two names."""


def model(equations, parameters, names, axes, extra=""):
    quoted = ", ".join(f'"{equation}"' for equation in equations)
    return f"model.equations = [{quoted}]\nparameters = {{ {parameters} }}\n{names}\n{extra}", axes


MULTISTABLE = {
    # Ludwig, Jones and Holling (1978).
    "budworm": model(
        ["n' = r*n*(1 - n(t - 0.5)/q) - n^2/(1 + n^2)"], "r = 0.5, q = 10",
        """equilibrium.refuge = { guess = { n = 0.6 }, require = "n > 0" }
           equilibrium.outbreak = { guess = { n = 7 }, require = "n > 0" }""",
        ["r=0.1:0.8", "q=3:30"]),
    # Wilson and Cowan (1972).
    "wilson-cowan": model(
        ["E' = -E + 1/(1 + exp(-(10*E(t - 0.2) - 4*I(t - 0.2) + P)))",
         "I' = -I + 1/(1 + exp(-(8*E(t - 0.2) - 2*I(t - 0.2) + Q)))"], "P = -3.5, Q = -5",
        "equilibrium.quiet.guess = { E = 0.05, I = 0.01 }", ["P=-8:2", "Q=-10:0"]),
    # Ikeda (1979).
    "ikeda": model(
        ["x' = -x + mu*sin(x(t - 0.3) - x0)"], "mu = 4, x0 = 0.7",
        "equilibrium.one.guess = { x = 3 }", ["x0=0.1:6", "mu=0.5:12"]),
    # Uppal, Ray and Poore (1974), with a recycle.
    "reactor": model(
        ["x' = -x + 0.2*(x(t - 1) - x) + Da*(1 - x)*exp(y)",
         "y' = -3*y + B*Da*(1 - x)*exp(y)"], "Da = 0.02, B = 14",
        "equilibrium.cold.guess = { x = 0.02, y = 0.1 }", ["Da=0.01:0.25", "B=2:22"]),
    # Carpenter, Ludwig and Brock (1999).
    "lake": model(
        ["p' = load - s*p + p(t - 1)^8/(1 + p(t - 1)^8)"], "load = 0.2, s = 0.7",
        """equilibrium.clear = { guess = { p = 0.3 }, require = "p > 0 and p < 1" }
           equilibrium.turbid = { guess = { p = 1.7 }, require = "p >= 1" }""",
        ["load=0.01:0.9", "s=0.3:1.5"]),
    # Stommel (1961), with a corner where the flow reverses.
    "ocean": model(
        ["T' = a - T*(1 + abs(T - S))", "S' = b - S*(0.3 + abs(T(t - 0.1) - S(t - 0.1)))"],
        "a = 3, b = 1", "equilibrium.thermal.guess = { T = 1.7, S = 0.9 }",
        ["a=1.5:4", "b=0.3:1.9"]),
    # Andrews (1968): a substrate that inhibits.
    "chemostat": model(
        ["s' = D*(feed - s) - x*s/(0.1 + s + s^2/2)",
         "x' = x*s(t - 0.1)/(0.1 + s(t - 0.1) + s(t - 0.1)^2/2) - D*x"], "D = 0.4, feed = 5",
        """equilibrium.working = { guess = { s = 0.1, x = 5 }, require = "x > 0" }
           equilibrium.washout.guess = { s = "feed", x = 0 }""",
        ["D=0.05:0.9", "feed=0.05:10"], 'model.within = "s >= 0 and x >= 0"'),
    # A backward bifurcation, from treatment that saturates (Zhang and Liu 2008).
    "epidemic": model(
        ["S' = 0.1*(1 - S) - beta*S*I(t - 1)", "I' = beta*S*I(t - 1) - 0.2*I - c*I/(0.02 + I)"],
        "beta = 2, c = 0.02",
        """equilibrium.endemic = { guess = { S = 0.15, I = 0.3 }, require = "I > 0" }
           equilibrium.free.guess = { S = 1, I = 0 }""", ["beta=0.1:3", "c=0.001:0.09"]),
    # Births that need a mate, with a kernel.
    "allee": model(
        ["b = k*integral(b(t - s)^2*exp(-b(t - s))*exp(-m*s), s, 1, 3)"], "k = 4, m = 0.1",
        'equilibrium.capacity = { guess = { b = 3 }, require = "b > 0" }',
        ["k=0.5:12", "m=0:0.8"]),
    # A population whose food defends itself in groups, so that R0 is 1 at two densities.
    "grazers": model(
        ["R' = R*(1 - R/K) - grazing"], "K = 10, mu = 0.3",
        """equilibrium.low = { guess = { R = 0.8, b = 0.3 }, require = "b > 0 and R > 0" }
           equilibrium.high = { guess = { R = 5, b = 0.7 }, require = "b > 0 and R > 0" }""",
        ["mu=0.1:0.6", "K=0.5:14"],
        """[population.b]
           max_age = 20
           birth = { x = 0 }
           mortality = "mu"
           [[population.b.stages]]
           name = "juvenile"
           until = "x = 1"
           growth = { x = "R/(0.5 + R)" }
           [[population.b.stages]]
           name = "adult"
           fecundity = "3*R/(1 + R + R^2/4)"
           impacts = { grazing = "R/(1 + R)" }"""),
}
