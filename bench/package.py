"""What the Python package costs beside the program. Run it with the package installed."""
import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import stabmap

PAIRS = 7
CALLS = 1000
MAPS = {"daphnia": {"mu": (0.01, 0.35), "C": (0.05, 2)},
        "predator-prey": {"tau": (0.1, 2.5), "delta_j": (0.1, 1)}}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def sweep_ratio(program: Path, name: str, points: int, folder: Path) -> float:
    """The median over alternating pairs. Each side reads the model and sums up its file."""
    model, output = folder / "model.toml", folder / "map.h5"
    model.write_text(stabmap.example(name).text)
    axes = {key: np.linspace(*ends, points) for key, ends in MAPS[name].items()}
    flags = [f"--axis={key}={low}:{high}:{points}" for key, (low, high) in MAPS[name].items()]
    command = [str(program), "sweep", str(model), *flags, f"--output={output}", "--threads=1"]
    theirs = partial(subprocess.run, command, check=True, capture_output=True)

    def ours() -> None:
        stabmap.load(model).sweep(axes, output=output, threads=1, progress=lambda progress: None)

    def timed(work: Callable[[], object]) -> float:
        output.unlink(missing_ok=True)
        return seconds(work)

    return statistics.median(timed(ours) / timed(theirs) for _ in range(PAIRS))


def spectrum_seconds() -> float:
    """For each call, on both sides of the Hopf point."""
    model = stabmap.example("delayed-logistic")

    def loop() -> None:
        for r in np.linspace(0.1, 3, CALLS):
            model.replace(r=r).spectrum("positive").eigenvalues

    return min(seconds(loop) for _ in range(PAIRS)) / CALLS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("floor", type=float, help="in seconds, as stabmap_bench gives it")
    arguments = parser.parse_args()
    print("| Task | Cost |\n|---|---|")
    print(f"| `replace(…).spectrum(…)` | 1/{arguments.floor / spectrum_seconds():.1f} floor |")
    with tempfile.TemporaryDirectory() as folder:
        for name, points in (("daphnia", 20), ("daphnia", 200), ("predator-prey", 400)):
            ratio = sweep_ratio(arguments.program, name, points, Path(folder))
            print(f"| `sweep` of {name}, {points} × {points} | {ratio:.2f} of the program's |",
                  flush=True)


if __name__ == "__main__":
    main()
