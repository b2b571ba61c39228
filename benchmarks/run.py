"""`make bench`: each figure is a ratio to a peer timed in the same run, after warm-up."""

import hashlib
import os
import time
from collections.abc import Callable
from functools import partial

import galois
from isal import isal_zlib
from peers import flint_irreducible, plain_python_trial

import aqds
from adversaries import ATTACKS
from adversaries.experiment import Experiment
from adversaries.measurement import chunks
from adversaries.workers import Workers
from aqds.kernels.jit import CLMUL_WIDTH
from aqds.polynomials import first_irreducibles

REPEATS = 5


def seconds(work: Callable[[], object], calls: int = 1, repeats: int = REPEATS) -> float:
    """The mean time of a call, in the fastest of several batches."""
    work()
    batches = []
    for _ in range(repeats):
        start = time.perf_counter()
        for _ in range(calls):
            work()
        batches.append((time.perf_counter() - start) / calls)
    return min(batches)


def row(work: str, ours: float, peer: str, theirs: float, goal: str = "") -> None:
    print(f"{work:<34}{ours:>10.3g} s {theirs / ours:>9.2f}x {peer:<20}{goal}", flush=True)


def hashing() -> None:
    data = os.urandom(64 << 20)
    sha256 = seconds(lambda: hashlib.sha256(data).digest())
    crc = seconds(lambda: isal_zlib.crc32(data), repeats=20)
    for n, goal in ((32, "3x"), (64, "3x"), (128, "1.5x"), (256, "")):
        ours = seconds(partial(aqds.toeplitz_hash, aqds.random_irreducible(n), 1, data), repeats=20)
        row(f"hash of 64 MiB, n={n}", ours, "SHA-256", sha256, goal)
        if n <= 64:
            row(f"hash of 64 MiB, n={n}", ours, "ISA-L CRC-32", crc)


def drawing() -> None:
    for n in (64, 128):
        ours = seconds(partial(aqds.random_irreducible, n), 2000)
        # The peers' times are geometric, so they get one long batch: its minimum would be luck.
        row(
            f"drawing R, n={n}",
            ours,
            "python-flint",
            seconds(partial(flint_irreducible, n), 200, 1),
            "30x",
        )
        by_galois = partial(galois.irreducible_poly, 2, n, method="random")
        row(f"drawing R, n={n}", ours, "galois", seconds(by_galois, 20, 1))


def product_forger(n: int) -> Experiment:
    attack = ATTACKS["product-forger"]
    return Experiment(attack, attack.setting(aqds.PAPER, n, 256, 3), seed=0)


def trials() -> None:
    experiment, count = product_forger(16), 2_000_000
    mask = experiment.plan.forgeries[0].message_mask
    plain = seconds(
        partial(plain_python_trial, first_irreducibles(16, 1 << 16), mask, 16, 256), 2000
    )
    row(
        "forgery trial, n=16, m=256",
        seconds(partial(experiment.run, 0, count)) / count,
        "plain Python",
        plain,
        "300x",
    )
    whole_round = partial(aqds.run_round, os.urandom(32), 3, profile=aqds.PAPER, n=16)
    row("whole round, k=3, n=16", seconds(whole_round, 1000), "plain Python", plain)


def scaling() -> None:
    experiment = product_forger(32)

    def timed(count: int) -> float:
        with Workers(count) as pool:
            return seconds(
                lambda: list(pool.map(chunks(experiment, 0, 20_000_000, count))), repeats=3
            )

    row("two workers, 2e7 trials, n=32", timed(2), "one worker", timed(1), "1.7x")


if __name__ == "__main__":
    print(f"carry-less multiply: {f'{CLMUL_WIDTH} bits' if CLMUL_WIDTH else 'portable'}")
    print(f"{'work':<34}{'time':>12} {'ratio':>10} {'beside':<20}must reach")
    for benchmark in (hashing, drawing, trials, scaling):
        benchmark()
