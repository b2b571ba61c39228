"""`aqds check`, in order."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from aqds.errors import InputError
from aqds.randomness import Randomness, SeededRandomness
from aqds_harness.check import polynomials, signatures
from aqds_harness.check.adapter import Adapter
from aqds_harness.check.conventions import STANDARD, Convention
from aqds_harness.check.findings import Findings, spans
from aqds_harness.check.hashing import check_hash, nearest
from aqds_harness.check.vectors import run_vectors

_MAX_SECONDS = 86_400


def check(
    command: Sequence[str],
    seed: int = 0,
    reply_seconds: float = 10,
    total_seconds: float = 300,
    vectors: Mapping[str, Any] | None = None,
) -> Findings:
    """Raises AdapterError if the adapter breaks the protocol; that is never scored."""
    if not command:
        raise InputError("name the adapter's command after --, as in: aqds check -- ./adapter")
    if not all(0 < seconds <= _MAX_SECONDS for seconds in (reply_seconds, total_seconds)):
        raise InputError(f"a time limit must be above 0 and at most {_MAX_SECONDS:,} seconds")
    findings, randomness = Findings(), SeededRandomness(seed)
    start = partial(Adapter, command, reply_seconds, time.monotonic() + total_seconds)
    if vectors is None:
        _probe_and_attack(start, randomness, findings)
    else:
        with start() as adapter:
            run_vectors(adapter, vectors, findings)
    if not findings.tested:
        findings.fail("nothing-supported", "the adapter supports none of the requests")
    return findings


def _probe_and_attack(start: Callable[[], Adapter], rng: Randomness, findings: Findings) -> None:
    with start() as adapter:
        of_hash = check_hash(adapter, rng, findings)
        signs, verifies = (
            signatures.supported_sizes(adapter, op, rng) for op in ("sign", "verify")
        )
        of_signatures = signatures.infer_convention(adapter, signs, verifies, rng)
        findings.convention = _name(of_hash, of_signatures)
        convention = of_signatures or of_hash or STANDARD
        for op, sizes in (("sign", signs), ("verify", verifies)):
            if missing := [n for n in signatures.SIZES if n not in sizes]:
                where = f" at n = {spans(missing)}" if sizes else ""
                findings.untested.append(f"{op}{where}: not supported")
        if verifies:
            signatures.check_verify(adapter, verifies, convention, rng, findings)
        if not signs:
            findings.untested.append("how R is drawn: that needs sign")
            return
        signatures.check_sign(adapter, signs, convention, rng, findings)
        (n,) = nearest(signs, 32, 1)
        polynomials.check_repeats(adapter, n, convention, rng, findings)
        polynomials.check_evenness(adapter, convention, rng, findings)
    polynomials.check_restarts(start, n, convention, rng, findings)
    findings.untested.append("whether R's generator is cryptographic: that does not show outside")


def _name(of_hash: Convention | None, of_signatures: Convention | None) -> str | None:
    if of_hash and of_signatures and of_hash != of_signatures._replace(taps_first=False):
        return f"hash: {of_hash.name}; signatures: {of_signatures.name}"
    found = of_signatures or of_hash
    return found.name if found else None
