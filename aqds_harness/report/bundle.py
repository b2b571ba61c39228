"""All the files that a record is written as."""

import re

from aqds_harness.files import to_json
from aqds_harness.record import AUDIT_FORMAT, Record
from aqds_harness.report.junit import to_junit
from aqds_harness.report.page import breaks_of, to_html
from aqds_harness.report.plots import figure_files
from aqds_harness.text import to_csv

_SIZES = ("n", "m", "receivers", "seed")
_FIGURES = ("trials", "successes", "rate", "exact", "bound", "evidence", "verdict", "reproduce")


def views_of(record: Record) -> dict[str, bytes | str]:
    """Everything but results.json itself, by file name."""
    files = {name: c for figure in record.figures for name, c in figure_files(figure).items()}
    if record.format != AUDIT_FORMAT:
        return files | {"results.csv": _table(record)}
    files |= {"report.html": to_html(record, files), "junit.xml": to_junit(record)}
    for result in breaks_of(record):
        if result.witness:
            name = re.sub(r"[^\w.+-]", "_", f"{result.id}.{result.profile}")
            files[f"witnesses/{name}.json"] = to_json(result.witness)
    return files


def _table(record: Record) -> str:
    rows = (
        [
            result.id,
            result.profile,
            *(result.parameters[name] for name in _SIZES),
            *(result.interval or (None, None)),
            *(getattr(result, name) for name in _FIGURES),
        ]
        for result in record.results
    )
    return to_csv(("attack", "profile", *_SIZES, "low", "high", *_FIGURES), rows)
