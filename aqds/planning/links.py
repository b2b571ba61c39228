"""A table of the key on each of the signer's links, read as people really save it."""

import csv
import io
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from aqds.errors import InputError
from aqds.limits import MAX_RECEIVERS
from aqds.planning.quantities import key_bits
from aqds.textfiles import FALLBACK_ENCODING, read_text

MAX_FILE_BYTES = 8 << 20
EXAMPLES = Path(__file__).parent / "examples"
"""The two eight-user data sets of Xiong et al.'s table II, which credits them to Joshi et al."""
_DELIMITERS = ",;\t|"
_MAX_TITLE_LINES = 100
_SUMMARY_ROWS = ("total", "totals", "sum", "grandtotal")


@dataclass(frozen=True)
class Links:
    key_bits: Mapping[str, int]
    notes: tuple[str, ...] = ()
    """What had to be assumed in reading the table."""

    @property
    def receivers(self) -> int:
        """One link is the arbitrator's."""
        return len(self.key_bits) - 1

    @property
    def bottleneck(self) -> str:
        return min(self.key_bits, key=self.key_bits.__getitem__)

    def rounds(self, key_bits_per_link: int) -> int:
        return self.key_bits[self.bottleneck] // key_bits_per_link


def read_links(path: str | os.PathLike[str], binary_prefixes: bool = False) -> Links:
    """Read the columns `link` and `key_bits`. M is 10^6, or 2^20 with `binary_prefixes`."""
    text, encoding = read_text(Path(path), MAX_FILE_BYTES)
    try:
        links, notes = _parse(text, binary_prefixes)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None
    if encoding == FALLBACK_ENCODING:
        notes.append("the file is not UTF-8, so link names were read as Windows-1252")
    return Links(links, tuple(notes))


def _plain(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).casefold()


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        if any(cell.strip() for cell in row):
            yield reader.line_num, [cell.strip() for cell in row]


def _find_header(text: str) -> tuple[str, list[str], Iterator[tuple[int, list[str]]]]:
    for delimiter in _DELIMITERS:
        rows = _rows(text, delimiter)
        for line, row in islice(rows, _MAX_TITLE_LINES):
            header = [_plain(cell) for cell in row]
            if "link" in header and "keybits" in header:
                if header.count("link") + header.count("keybits") > 2:
                    raise InputError(f"row {line} names the column link or key_bits twice")
                return delimiter, header, rows
    raise InputError("no header row has both of the columns link and key_bits")


def _number_looks_split(row: list[str], header: list[str]) -> bool:
    """As in 6,81M or 31,143 without quotes, which must not be read as 6 or 31."""
    after = header.index("keybits") + 1
    if len(row) <= after or not row[after - 1].isdigit() or not row[after][:1].isdigit():
        return False
    unheaded = len(row) > len(header) or not header[after]
    joined = f"{row[after - 1]},{row[after]}"
    return unheaded or bool(re.fullmatch(r"\d{1,3},\d{3}|\d+,\d+ ?([kMGT]i?|[eE]\+?\d+)", joined))


def _parse(text: str, binary_prefixes: bool) -> tuple[dict[str, int], list[str]]:
    delimiter, header, rows = _find_header(text)
    links: dict[str, int] = {}
    prefixes, notes = set(), []
    for line, row in rows:
        if [_plain(cell) for cell in row] == header:
            continue
        if row[0].startswith("#") and not any(row[1:]):
            continue
        if delimiter == "," and _number_looks_split(row, header):
            raise InputError(
                f"row {line}, column key_bits: a comma seems to split the number across cells;"
                " write it without the comma, or save the table with semicolons"
            )
        row += [""] * len(header)
        name, cell = row[header.index("link")], row[header.index("keybits")]
        if _plain(name) in _SUMMARY_ROWS:
            notes.append(f"row {line} ({name}) was taken as a sum, not a link")
            continue
        if not name or name in links:
            problem = f"{name!r} appears twice" if name else "the name is missing"
            raise InputError(f"row {line}, column link: {problem}")
        try:
            links[name], prefix = key_bits(cell, binary_prefixes, decimal_commas=delimiter != ",")
        except InputError as error:
            raise InputError(f"row {line}, column key_bits: {cell[:40]!r} {error}") from None
        prefixes.add(prefix)
        if len(links) > MAX_RECEIVERS + 1:
            raise InputError(f"it has more than the limit of {MAX_RECEIVERS + 1:,} links")
    if len(links) < 2:
        raise InputError("it needs at least two links: the arbitrator's and one receiver's")
    for power, prefix in enumerate("KMGT", start=1):
        if prefix in prefixes:
            meaning = f"2^{10 * power}" if binary_prefixes else f"10^{3 * power}"
            notes.append(f"{prefix} was taken to mean {meaning}")
    return links, notes
