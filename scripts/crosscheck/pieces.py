"""Random parts of equations."""
from random import Random


def number(random: Random, low: float, high: float) -> float:
    """With three digits, so that a model can be read."""
    return float(f"{random.uniform(low, high):.3g}")


def signed(random: Random, low: float, high: float) -> str:
    return f"({random.choice([-1, 1]) * number(random, low, high)})"


def past(random: Random, template: str, unbounded: bool = True) -> str:
    """A mean of `template` over delays of about tau. In it, @ stands for the time."""
    def at(delay: str) -> str:
        return template.replace("@", f"t - {delay}")

    weight, start = number(random, 0.1, 0.5), number(random, 0.3, 0.8)
    means = [
        at("tau"),
        at("tau"),
        f"{weight}*{at(f'{start}*tau')} + (1 - {weight})*{at('tau')}",
        f"integral({at('s')}, s, {start}*tau, tau)/((1 - {start})*tau)",
    ]
    if unbounded:
        means.append(f"integral(s^3*exp(-4*s/tau)*{at('s')}, s, 0, inf)*(4/tau)^4/6")
    return f"({random.choice(means)})"


def renewal_mean(random: Random, template: str) -> str:
    """A mean of `template` over the ages from tau to tau + width."""
    kernel = random.choice([
        "1",
        "2*(s - tau)/width",
        "6*(s - tau)*(tau + width - s)/width^2",
        "exp((tau - s)/width)/(1 - exp(-1))",
    ])
    return f"integral({kernel}*{template.replace('@', 't - s')}, s, tau, tau + width)/width"


def crowding(random: Random, density: str) -> tuple[str, str]:
    """A factor that falls from 1 with the density, and the density at which it is 1/R."""
    power = random.randint(2, 7)
    return random.choice([
        (f"exp(-{density})", "log(R)"),
        (f"1/(1 + {density}^{power})", f"abs(R - 1)^(1/{power})"),
        (f"1/(1 + {density})^{power}", f"R^(1/{power}) - 1"),
    ])


def sigmoid(random: Random, argument: str) -> str:
    return random.choice([f"tanh({argument})", f"({argument})/sqrt(1 + ({argument})^2)"])
