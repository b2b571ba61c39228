"""Files saved by a release must open in every later one. Add to tests/saved; never rewrite it."""

import json
import shutil
import sys

import pytest

from aqds_harness.files import OutputFolder
from aqds_harness.record import Record


@pytest.fixture
def saved(root):
    return root / "tests" / "saved"


def test_witness_v1(aqds_cli, saved):
    assert aqds_cli("replay", saved / "witness-v1.json").status == 0


@pytest.mark.parametrize("name", ["audit-v1.json", "sweep-v1.json"])
def test_results_v1(aqds_cli, saved, name):
    reopened = json.loads(json.dumps(Record.load(saved / name).to_json()))
    assert reopened == json.loads((saved / name).read_text())
    assert "rate-vs-n.png" in aqds_cli("plot", saved / name, "--out", ".").out


def test_checkpoint_v1_resumes_to_the_counts_that_its_release_reached(aqds_cli, saved, tmp_path):
    shutil.copy(saved / "checkpoint-v1.json", tmp_path / "checkpoint.json")
    flags = "--attack product-forger --n 8,17 --m 100 --trials 20000 --seed 3 --workers 1"
    done = aqds_cli("sweep", *flags.split(), "--out", ".", "--json")
    before = json.loads((saved / "sweep-v1.json").read_text())
    assert "5,000 done" in done.err
    assert [r["successes"] for r in done.json["results"]] == [
        r["successes"] for r in before["results"]
    ]


def test_vectors_v1(aqds_cli, saved, root):
    adapter = root / "examples" / "adapters" / "adapter.py"
    assert (
        aqds_cli(
            "check", "--vectors", saved / "vectors-v1.json", "--", sys.executable, adapter
        ).status
        == 0
    )


def test_files_v1_still_marks_a_file_as_ours(saved, tmp_path):
    shutil.copy(saved / "files-v1.json", tmp_path / ".aqds-files.json")
    (tmp_path / "results.csv").write_text("old")
    OutputFolder(tmp_path).write({"results.csv": "new"})
    assert (tmp_path / "results.csv").read_text() == "new"
