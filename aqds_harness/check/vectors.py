"""Test vectors in Wycheproof's style: made here, and run against an adapter."""

import json
from collections import Counter
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from aqds.errors import InputError
from aqds.randomness import SeededRandomness
from aqds_harness.check.adapter import Adapter, to_hex
from aqds_harness.check.cases import BUGS, hash_cases, verify_cases
from aqds_harness.check.conventions import STANDARD
from aqds_harness.check.findings import Findings
from aqds_harness.check.hashing import BOUNDARY_SIZES
from aqds_harness.files import read_document

FORMAT, VERSION = "aqds-vectors", 1
SCHEMA_PATH = Path(__file__).with_name("aqds_vectors_v1.schema.json")
_HASH_LENGTHS = (0, 1, 7, 8, 9, 33, 65)
_VERIFY_SIZES = (16, 32, 33, 64, 128)
_FIELDS = {
    "hash": ("polynomial", "state", "message"),
    "verify": ("x", "y", "message", "length", "signature"),
}


def make_vectors(seed: int = 0) -> dict[str, Any]:
    randomness, ids = SeededRandomness(seed), count(1)

    def test(bug: str, comment: str, request: Mapping[str, Any], valid: bool) -> dict[str, Any]:
        fields = {name: request[name] for name in _FIELDS[request["op"]]}
        result = "valid" if valid else "invalid"
        return {"tcId": next(ids), "comment": comment, "flags": [bug], **fields, "result": result}

    groups: list[dict[str, Any]] = []
    for n in BOUNDARY_SIZES:
        bug = "WordBoundary" if n >= 31 else "HashDefinition"
        tests = [
            test(bug, f"{len(case.message)} bytes", case.request(), True)
            | {"tag": to_hex(case.tag(STANDARD))}
            for case in hash_cases(n, _HASH_LENGTHS, randomness)
        ]
        groups.append({"type": "hash", "n": n, "tests": tests})
    for n in _VERIFY_SIZES:
        cases = verify_cases(n, STANDARD, randomness)
        tests = [test(case.bug, case.comment, case.request, case.valid) for case in cases]
        groups.append({"type": "verify", "n": n, "tests": tests})
    return {
        "format": FORMAT,
        "version": VERSION,
        "algorithm": "AQDS-LFSR-Toeplitz",
        "schema": SCHEMA_PATH.name,
        "header": [
            "The hash and signature of Xiong et al., arXiv:2406.07824, in the standard convention.",
            "A verifier must also check the agreed length, and that R is irreducible.",
        ],
        "numberOfTests": sum(len(group["tests"]) for group in groups),
        "notes": {bug: {"description": description} for bug, description in BUGS.items()},
        "testGroups": groups,
    }


def read_vectors(path: Path) -> dict[str, Any]:
    from jsonschema import Draft202012Validator
    from jsonschema.exceptions import best_match

    vectors = read_document(path, {FORMAT: VERSION})
    validator = Draft202012Validator(json.loads(SCHEMA_PATH.read_text()))
    if error := best_match(validator.iter_errors(vectors)):
        raise InputError(f"{path} breaks the schema at {error.json_path}: {error.message[:200]}")
    return vectors


def run_vectors(adapter: Adapter, vectors: Mapping[str, Any], findings: Findings) -> None:
    run: Counter[str] = Counter()
    skipped: Counter[str] = Counter()
    findings.convention = STANDARD.name
    for group in vectors["testGroups"]:
        op, n = group["type"], group["n"]
        for test in group["tests"]:
            question = {"op": op, "n": n, **{name: test[name] for name in _FIELDS[op]}}
            answer = adapter.ask(question)
            (skipped if answer is None else run)[op] += 1
            accepted = answer == int(test["tag"], 16) if op == "hash" else answer
            if answer is not None and accepted != (test["result"] == "valid"):
                reason = f"tcId {test['tcId']} fails: {op} at n={n}, {test['comment']}"
                findings.fail(test["flags"][0], reason, question)
    findings.tested += [f"{total} {op} vectors" for op, total in run.items()]
    findings.untested += [f"{total} {op} vectors: not supported" for op, total in skipped.items()]
    findings.untested.append("signing and how R is drawn: fixed vectors cannot show them")
