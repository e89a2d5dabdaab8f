"""Plants narrow and recurring features in coefficients, events, rates and kernels.

The exit status is 1 if an answer is wrong, or if more than 2% of the models are refused.
"""
import argparse
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from families import family_of
from trials import try_seed

MOST_REFUSED = 0.02


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("seeds", type=int, nargs="*", help="by default, as many as --models from 0")
    parser.add_argument("--models", type=int, default=2000)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the models in FOLDER")
    options = parser.parse_args()
    seeds = options.seeds or range(options.models)
    counts = Counter[str]()
    slowest: dict[str, tuple[float, int]] = {}
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(options.jobs) as pool:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=True)
        work = partial(try_seed, options.program.resolve(), folder)
        for seed, outcome in zip(seeds, pool.map(work, seeds)):
            family = family_of(seed).__name__
            counts[outcome.kind] += 1
            slowest[family] = max(slowest.get(family, (0, 0)), (outcome.seconds, seed))
            if outcome.kind != "right":
                print(f"seed {seed} ({family}): {outcome.kind}: {outcome.detail[:200]}", flush=True)
    for family, (seconds, seed) in slowest.items():
        print(f"{family:>18}: at most {seconds:.1f} s (seed {seed})")
    print(f"{counts['right']} right, {counts['refused']} refused, {counts['wrong']} wrong")
    return counts["wrong"] > 0 or counts["refused"] > MOST_REFUSED * len(seeds)


if __name__ == "__main__":
    sys.exit(main())
