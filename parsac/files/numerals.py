"""Numbers as they are typed: with a decimal point or comma, and perhaps with their thousands grouped."""

import math
import re
from collections.abc import Iterable
from pathlib import Path

from parsac.errors import InputError

# Apostrophes and the fixed spaces only ever group digits. U+2212 is the typographic minus.
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "'": None, "\u2019": None, "\xa0": None, "\u202f": None})
_EXPONENT = r"(?:e[+-]?\d+)?"
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
_FORMS = {
    ".": re.compile(rf"[+-]?(?:\d+\.?\d*|\.\d+|[1-9]\d{{0,2}}(?:,\d{{3}})+(?:\.\d+)?){_EXPONENT}", re.I),
    ",": re.compile(rf"[+-]?(?:\d+|\d*,\d+|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d+)?){_EXPONENT}", re.I),
}
_NOT_FINITE = re.compile(r"[+-]?(?:nan|inf|infinity)", re.I)


def is_numeral(cell: str) -> bool:
    """Whether the text is a number under either decimal mark, NaN and infinity included."""
    cell = _plain(cell)
    return bool(_FORMS["."].fullmatch(cell) or _FORMS[","].fullmatch(cell) or _NOT_FINITE.fullmatch(cell))


def decimal_mark(cells: Iterable[tuple[int, str]], path: Path, *, comma_by_default: bool) -> str:
    """The decimal mark of a file's (line number, text) cells: that of the first which allows only one.

    ``1,234`` allows both. If no cell settles it, the comma is a decimal mark where the delimiter says so
    (``comma_by_default``), and otherwise the file is refused.
    """
    open_case = None
    for number, cell in cells:
        plain = _plain(cell)
        point, comma = (bool(_FORMS[mark].fullmatch(plain)) for mark in ".,")
        if point != comma:
            return "." if point else ","
        if point and "," in plain and open_case is None:
            open_case = number, cell
    if open_case is None:
        return "."
    if comma_by_default:
        return ","
    raise InputError(
        f"{path}, line {open_case[0]}: the comma in {open_case[1]!r} may be a decimal mark or group "
        "thousands; save the file with decimal points and no grouping"
    )


def parse_numeral(cell: str, mark: str) -> float:
    """The finite value of a cell under a decimal mark. The ``ValueError`` says what is wrong with it."""
    plain = _plain(cell)
    if _FORMS[mark].fullmatch(plain):
        value = float(plain.replace("," if mark == "." else ".", "").replace(mark, "."))
        if math.isfinite(value):
            return value
    elif not plain:
        raise ValueError("a value is missing")
    elif not is_numeral(plain):
        raise ValueError(f"{cell[:40]!r} is not a number")
    elif not _NOT_FINITE.fullmatch(plain):
        raise ValueError(f"{cell[:40]!r} does not use the decimal mark {mark!r} of the other values")
    raise ValueError(f"{cell[:40]!r} is not a finite number (NaN or infinity)")


def _plain(cell: str) -> str:
    cell = cell.translate(_TYPOGRAPHY)
    return cell.replace(" ", "") if " " in cell and _SPACED.fullmatch(cell) else cell
