"""A workbook's number as its cell shows it: as a percentage, with a unit, or as a duration."""

import datetime
import re
from decimal import Decimal
from functools import lru_cache

from relgui.formats.files import shortest_decimal
from relgui.formats.tables.cells.sheet import FormattedNumber, StoredNumber

# Quoted text, an escaped letter, padding or a colour, or any other sign.
_PIECE = re.compile(r'"([^"]*)"|\\(.)|([_*].|\[[^\]]*\])|(General|[Ee][-+]|.)', re.DOTALL)
_DIGITS = (*"0#?", "General")


@lru_cache(maxsize=256)
def _ending(number_format: str) -> tuple[bool, str]:
    """Whether the format shows a percentage, and the words that it puts after the digits."""
    is_percent, words, is_scaled = False, "", False
    for text, escaped, _, sign in _PIECE.findall(number_format):
        if sign == ";":
            break  # the rest is for negative numbers and zero
        if sign in _DIGITS:
            words, is_scaled = "", False
        elif sign == "%":
            is_percent = True
        elif sign == "," and not words:
            is_scaled = True
        elif sign not in (".", "@"):
            words += text + escaped + sign
    # Where it shows 15000 as 15 k, the stored number is the one that is meant.
    return is_percent, "" if is_scaled else words.strip()


def shown_number(value: float, number_format: str) -> str:
    """The number with its format's per cent sign or unit, and with every stored digit."""
    digits = shortest_decimal(value)
    is_percent, words = _ending(number_format)
    if is_percent:
        digits = f"{Decimal(digits).scaleb(2):f}"
        words = f"%{words}"
    if words == "%":
        return StoredNumber(f"{digits}%")
    has_words = re.search(r"[^\W\d]", words)
    return FormattedNumber(f"{digits} {words}") if has_words else StoredNumber(digits)


def shown_duration(value: datetime.timedelta | datetime.time) -> str:
    """The duration as hours:minutes:seconds."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    minutes, seconds = divmod(abs(value.total_seconds()), 60)
    sign = "-" if value < datetime.timedelta() else ""
    return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
