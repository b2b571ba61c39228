import json
import subprocess
import sys

import jsonschema
import psutil
import pytest

from aqds_harness.check.runner import check
from aqds_harness.check.vectors import make_vectors


@pytest.fixture
def altered(root):
    return lambda changes: [sys.executable, root / "tests" / "altered_adapter.py", *changes.split()]


def failure_ids(findings):
    return {failure["id"] for failure in findings.failures}


def test_the_c_example_passes(root, tmp_path, tool, aqds_cli):
    source = root / "examples" / "adapters" / "adapter.c"
    subprocess.run(
        [tool("cc"), "-O2", "-Wall", "-Werror", "-o", tmp_path / "adapter", source], check=True
    )
    done = aqds_cli("check", "--json", "--", "./adapter")
    assert (done.status, done.json["passed"], done.json["convention"]) == (0, True, "standard")
    assert "hash at n = 65-256: not supported" in done.json["untested"]


@pytest.mark.parametrize(
    ("changes", "convention"),
    [
        ("reciprocal small", "reciprocal polynomial"),
        ("reversed-state lsb-first small", "reversed state, least significant bit first"),
        ("r-first r-first-verify small", "R before T"),
        ("reversed-tag hash-only", "reversed tag"),
        ("reciprocal reversed-tag verify-only", "reciprocal polynomial, reversed tag"),
        ("n-38", "standard"),
    ],
)
def test_another_convention_passes_and_is_named(altered, changes, convention):
    findings = check(altered(changes))
    assert (findings.passed, findings.convention) == (True, convention), findings.failures


def test_luck_at_small_n_is_not_a_fault(altered):
    for seed in range(5):
        assert check(altered("tiny"), seed).failures == []


@pytest.mark.parametrize(
    ("fault", "failures"),
    [
        ("parity-32 hash-only", {"hash-mismatch"}),
        ("sum-from-one hash-only", {"hash-mismatch"}),
        ("short-counter hash-only", {"hash-mismatch"}),
        ("no-irreducibility-check", {"accepts-reducible"}),
        ("no-irreducibility-check reciprocal", {"accepts-reducible"}),
        ("roots-only-check", {"accepts-reducible"}),
        ("no-length-check", {"accepts-padding"}),
        ("truncated-comparison", {"accepts-flipped-bit"}),
        ("rejects-everything", {"rejects-valid"}),
        ("wrong-pad", {"sign-mismatch"}),
        ("untested-r", {"sign-reducible"}),
        ("fixed-r", {"r-repeats", "r-uneven"}),
        ("fixed-seed", {"r-repeats"}),
        ("clock-seed", {"r-repeats"}),
        ("next-irreducible", {"r-uneven"}),
        ("nothing", {"nothing-supported"}),
    ],
)
def test_each_fault_is_found_and_named(altered, fault, failures):
    findings = check(altered(f"{fault} small"))
    assert not findings.passed
    assert failure_ids(findings) == failures


def test_a_word_size_fault_shows_through_verify_alone(altered):
    assert "rejects-valid" in failure_ids(check(altered("parity-32 verify-only")))


def test_a_mismatch_is_shrunk(altered):
    findings = check(altered("parity-32 lsb-first hash-only"))
    case = findings.failures[0]["request"]
    assert findings.convention == "least significant bit first"
    assert case["n"] <= 40 and len(case["message"]) <= 4 and int(case["state"], 16).bit_count() == 1


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("crashes", "ZeroDivisionError"),
        ("hangs", "timed out"),
        ("floods-a-line", "flooded"),
        ("floods-replies", "flooded|answered"),
        ("floods-stderr", "timed out"),
        ("garbage", "Segmentation fault|flooded"),
        ("wrong-type", "true or false"),
    ],
)
def test_a_broken_adapter_is_stopped_and_never_scored(altered, aqds_cli, fault, cause):
    done = aqds_cli("check", "--json", "--timeout", 3, "--", *altered(f"{fault} tiny"))
    assert done.status == 2 and len(done.err.splitlines()) == 1
    assert any(words in done.err for words in cause.split("|"))
    assert [failure["id"] for failure in done.json["failures"]] == ["adapter-error"]
    assert not [child for child in psutil.Process().children() if fault in child.cmdline()]


def test_vectors_fit_their_schema_and_the_example_passes_them(aqds_cli, refused, altered, tmp_path):
    aqds_cli("vectors", "--out", "v.json")
    vectors = json.loads((tmp_path / "v.json").read_text())
    jsonschema.validate(vectors, aqds_cli("vectors", "--schema", "--json").json)
    tests = [test for group in vectors["testGroups"] for test in group["tests"]]
    assert len(tests) == vectors["numberOfTests"]
    assert {flag for test in tests for flag in test["flags"]} == vectors["notes"].keys()
    assert aqds_cli("check", "--vectors", "v.json", "--", *altered("")).status == 0
    tests[0]["result"] = "acceptable"
    (tmp_path / "v.json").write_text(json.dumps(vectors))
    assert "schema" in refused("check", "--vectors", "v.json", "--", *altered(""))


@pytest.mark.parametrize(
    ("fault", "flag"),
    [
        ("parity-32", "WordBoundary"),
        ("sum-from-one", "HashDefinition"),
        ("no-irreducibility-check", "ReduciblePolynomial"),
        ("roots-only-check", "ReduciblePolynomial"),
        ("no-length-check", "ZeroPadding"),
        ("truncated-comparison", "FlippedBit"),
        ("rejects-everything", "ValidSignature"),
    ],
)
def test_vectors_catch_the_bug_that_they_name(altered, fault, flag):
    assert flag in failure_ids(check(altered(f"{fault} small"), vectors=make_vectors()))
