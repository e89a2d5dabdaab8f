"""Runs the program on one planted model, and judges its answer."""
import json
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from families import Planted, plant

SECONDS = 120
# The planted means are good to about 1e-11. A simulation makes errors of 1e-7 in each step.
ROOT_TOLERANCE, FINAL_TOLERANCE = 1e-8, 2e-5


@dataclass
class Outcome:
    kind: str  # "right", "refused" or "wrong"
    detail: str = ""
    seconds: float = 0


def judge(planted: Planted, output: str) -> Outcome:
    result = json.loads(output)
    if planted.root is None:
        assert planted.final is not None
        if result["stopped"]:
            return Outcome("refused", result["stopped"])
        found = result["final"]["x"]
        right = abs(found / planted.final - 1) <= FINAL_TOLERANCE
        return Outcome("right" if right else "wrong", f"{found}, for {planted.final}")
    zero = result["equilibria"]["zero"]
    if zero["status"] in ("unresolved", "failed"):
        return Outcome("refused", zero["reason"])
    if zero["status"] != ("stable" if planted.root < 0 else "unstable") or not zero["eigenvalues"]:
        return Outcome("wrong", f"{zero['status']}, for the root {planted.root}")
    if zero.get("rightmost") == 0:
        return Outcome("refused", "no root is shown to be the rightmost")
    found, error = zero["eigenvalues"][0][0], zero["errors"][0]
    right = abs(found - planted.root) <= 10 * error + ROOT_TOLERANCE / planted.unit
    return Outcome("right" if right else "wrong", f"{found} ± {error}, for {planted.root}")


def try_seed(program: Path, folder: Path, seed: int) -> Outcome:
    planted = plant(seed)
    path = folder / f"{seed}.toml"
    path.write_text(planted.text)
    words = ["simulate"] if planted.root is None else ["spectrum", "--set=numerics.eigenvalues=1"]
    start = time.monotonic()
    try:
        run = subprocess.run([str(program), *words, str(path), "--json"], capture_output=True,
                             text=True, timeout=SECONDS)
        outcome = judge(planted, run.stdout) if run.stdout else Outcome("refused", run.stderr)
    except subprocess.TimeoutExpired:
        outcome = Outcome("refused", f"no end after {SECONDS} s")
    outcome.seconds = time.monotonic() - start
    return outcome
