"""Sizes and counts as people write them."""

import re
from fractions import Fraction

from aqds.errors import InputError

_PREFIXES = "KMGT"
_SIZE = re.compile(
    r"(?P<number>\d{1,30}(?:\.\d{1,30})?(?:e\+?\d{1,2})?)\s*"
    r"(?:(?P<prefix>[kmgt])(?P<binary>i)?)?(?P<unit>bits?|bytes?|b)",
    re.IGNORECASE,
)
_COUNT = re.compile(
    r"\+?(?P<digits>[\d.,][\d.,'’_ ]{0,60}?)(?:e(?P<exponent>[-+]?\d{1,2}))? ?"  # noqa: RUF001
    r"(?:(?P<prefix>[kmgt])(?P<binary>i)?)? ?(?P<unit>bits?|b)?",
    re.IGNORECASE | re.ASCII,
)
# In threes, or in the Indian manner.
_GROUPED = re.compile(r"[1-9]\d{0,2}(\D)\d{3}(\1\d{3})*|[1-9]\d?(,\d\d)+,\d{3}")


def _scale(prefix: str | None, binary: bool) -> int:
    power = _PREFIXES.index(prefix.upper()) + 1 if prefix else 0
    return int((1024 if binary else 1000) ** power)


def message_bits(size: str) -> int:
    """
    >>> message_bits("8bit"), message_bits("1KiB"), message_bits("1MB")
    (8, 8192, 8000000)
    """
    match = _SIZE.fullmatch(size.strip())
    if not match:
        raise InputError(
            f"a message size needs a number and a unit (8bit, 1KiB, 1MB), not {size!r}"
        )
    if match["unit"] == "b":
        raise InputError(f"{size!r} may mean bits or bytes; end it in 'bit' or in 'B'")
    per_unit = 1 if match["unit"].lower().startswith("bit") else 8
    bits = Fraction(match["number"]) * _scale(match["prefix"], bool(match["binary"])) * per_unit
    if bits.denominator != 1:
        raise InputError(f"{size!r} is not a whole number of bits")
    return int(bits)


def key_bits(cell: str, binary_prefixes: bool, decimal_commas: bool) -> tuple[int, str | None]:
    """A table cell's value in bits, and its prefix if that could be decimal or binary.

    `decimal_commas` says that the file's locale may use a point to group thousands.
    """
    match = _COUNT.fullmatch(" ".join(cell.split()))
    if not match:
        raise InputError("is not a number of bits, such as 901, 6.81M or 6.81e6")
    if match["unit"] == "B":
        raise InputError("is in bytes; write it in bits")
    prefix, exponent = match["prefix"], match["exponent"]
    digits = match["digits"].strip()
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) and exponent is None:
        plainly_decimal = prefix and "." in digits and not decimal_commas
        if not plainly_decimal:
            whole = re.sub(r"\D", "", digits)
            raise InputError(
                f"is ambiguous: its mark may group thousands or start decimals;"
                f" write {whole}{prefix or ''} if that is meant, or else add a trailing 0"
            )
    value = _number(digits) * Fraction(10) ** int(exponent or 0)
    if value.denominator != 1 and not prefix:
        raise InputError("is not a whole number of bits")
    value *= _scale(prefix, binary_prefixes or bool(match["binary"]))
    return int(value), prefix.upper() if prefix and not match["binary"] else None


def _number(digits: str) -> Fraction:
    whole, decimals = digits, ""
    last_mark = re.fullmatch(r"(.*)([.,])(\d*)", digits)
    if last_mark and last_mark[2] not in last_mark[1]:
        whole, decimals = last_mark[1], last_mark[3]
    if not (whole.isdigit() or _GROUPED.fullmatch(whole) or (not whole and decimals)):
        raise InputError("has its digits grouped unevenly")
    return Fraction(int(re.sub(r"\D", "", whole) + decimals), 10 ** len(decimals))
