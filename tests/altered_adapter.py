"""The example adapter with faults or other conventions put in: altered_adapter.py CHANGE..."""

import random
import secrets
import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "examples" / "adapters"))
import adapter


def reverse(value, bits):
    return int(f"{value:0{bits}b}"[::-1], 2)


def next_irreducible(_, n):
    taps = secrets.randbits(n)
    while not adapter.irreducible(n, 1 << n | taps):
        taps = (taps + 1) % (1 << n)
    return 1 << n | taps


def seeded(generator):
    def draw(_, n):
        while not adapter.irreducible(n, polynomial := 1 << n | generator().getrandbits(n)):
            pass
        return polynomial

    return draw


def fixed_polynomial(original, n, known={}):  # noqa: B006
    return known.get(n) or known.setdefault(n, original(n))


def unchecked(_, n, x, y, message, length, signature):
    tag, taps = divmod(signature ^ x, 1 << n)
    return len(message) == length and adapter.toeplitz(n, 1 << n | taps, y, message) == tag


def rootless(verify, n, x, y, message, length, signature):
    taps = (signature ^ x) % (1 << n)
    has_no_root = taps & 1 == 1 and taps.bit_count() % 2 == 0
    return has_no_root and unchecked(verify, n, x, y, message, length, signature)


def top_bit_ignored(verify, n, *rest):
    return verify(n, *rest) or verify(n, *rest[:-1], rest[-1] ^ 1 << 2 * n - 1)


def swap_halves(n, value):
    return value >> n | value % (1 << n) << n


def only(keep):
    return (
        "answer",
        lambda answer, request: answer(request) if keep(request) else {"unsupported": True},
    )


def when_verifying(act):
    return "answer", lambda answer, request: act() if request["op"] == "verify" else answer(request)


def flood(text, stream=sys.stdout):
    while True:
        stream.write(text)


fixed, clock = random.Random(42), random.Random(int(time.time()) // 3600)
CHANGES = {
    "reciprocal": ("toeplitz", lambda f, n, p, y, m: f(n, reverse(p, n + 1), y, m)),
    "reversed-state": ("toeplitz", lambda f, n, p, y, m: f(n, p, reverse(y, n), m)),
    "reversed-tag": ("toeplitz", lambda f, n, p, y, m: reverse(f(n, p, y, m), n)),
    "lsb-first": ("toeplitz", lambda f, n, p, y, m: f(n, p, y, bytes(reverse(b, 8) for b in m))),
    "r-first": ("sign", lambda f, n, x, y, m: swap_halves(n, f(n, 0, y, m)) ^ x),
    "r-first-verify": (
        "verify",
        lambda f, n, x, y, m, size, s: f(n, 0, y, m, size, swap_halves(n, s ^ x)),
    ),
    "parity-32": ("feedback", lambda f, p, state: f(p & 0xFFFFFFFF, state)),
    "sum-from-one": (
        "toeplitz",
        lambda f, n, p, y, m: f(n, p, y, m and bytes([m[0] & 127]) + m[1:]),
    ),
    "short-counter": ("toeplitz", lambda f, n, p, y, m: f(n, p, y, m[: len(m) % 256])),
    "no-irreducibility-check": ("verify", unchecked),
    "roots-only-check": ("verify", rootless),
    "no-length-check": ("verify", lambda f, n, x, y, m, _, s: f(n, x, y, m, len(m), s)),
    "truncated-comparison": ("verify", top_bit_ignored),
    "rejects-everything": ("verify", lambda *arguments: False),
    "wrong-pad": ("sign", lambda f, n, x, y, m: f(n, x % (1 << n), y, m)),
    "untested-r": ("draw_polynomial", lambda _, n: 1 << n | secrets.randbits(n) | 1),
    "fixed-r": ("draw_polynomial", fixed_polynomial),
    "fixed-seed": ("draw_polynomial", seeded(lambda: fixed)),
    "clock-seed": ("draw_polynomial", seeded(lambda: clock)),
    "next-irreducible": ("draw_polynomial", next_irreducible),
    "small": only(lambda request: request["n"] <= 40),
    "tiny": only(lambda request: request["n"] == 4),
    "n-38": only(lambda request: request["n"] == 38),
    "hash-only": only(lambda request: request["op"] == "hash"),
    "verify-only": only(lambda request: request["op"] == "verify"),
    "nothing": only(lambda request: False),
    "crashes": when_verifying(lambda: 1 / 0),
    "hangs": when_verifying(lambda: time.sleep(600)),
    "floods-a-line": when_verifying(lambda: flood("x" * 999)),
    "floods-replies": when_verifying(lambda: flood('{"valid": false}\n')),
    "floods-stderr": when_verifying(lambda: flood("x" * 999, sys.stderr)),
    "garbage": when_verifying(lambda: print("Segmentation fault")),
    "wrong-type": when_verifying(lambda: {"valid": 0}),
}

if __name__ == "__main__":
    for name, change in (CHANGES[argument] for argument in sys.argv[1:]):
        original = getattr(adapter, name)
        setattr(adapter, name, lambda *arguments, c=change, f=original: c(f, *arguments))
    adapter.serve()
