"""Guesses the code page of a table that is not Unicode. Only names can come out wrong."""

import re

from relgui.formats.files import decode
from relgui.model.errors import ModelError, quoted

_OTHERS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "big5", "mac_roman"]
_FOREIGN_WORD = re.compile(r"\w*[^\x00-\x7f](?:\w|[^\x00-\x7f])*")
# What other alphabets look like as Windows-1252.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[\ufffd]|[A-Za-z][³¹¿¥£¯\u02c6‰ŸŽ][a-z]")
# A λ or μ of the Greek code page, in a formula.
_LONE_GREEK = re.compile(r"(?<![^\W\d_])[ëì](?![a-z]{2})")
_STRAY, _WELL_FORMED = re.compile("[\udc80-\udcff]"), re.compile("[^\x00-\x7f\udc80-\udcff]")
_SAMPLE = 200_000


def decoded(data: bytes) -> tuple[str, list[str]]:
    """Decodes the bytes of a table. Returns the text, and a warning if the code page was
    guessed."""
    try:
        return decode(data, None), []
    except ModelError:
        lenient = data.decode("utf-8-sig", "surrogateescape")
    if 0 < 2 * len(_STRAY.findall(lenient)) <= len(_WELL_FORMED.findall(lenient)):
        line = lenient.count("\n", 0, next(_STRAY.finditer(lenient)).start()) + 1
        text = _STRAY.sub(
            lambda at: bytes([ord(at[0]) - 0xDC00]).decode("cp1252", "replace"), lenient
        )
        return text, [f"Line {line} has a letter that is not UTF-8. Check the names in it."]
    page = _likeliest_code_page(b"\n".join(re.findall(rb"(?m)^.*[\x80-\xff].*", data[:_SAMPLE])))
    text = decode(data, page)
    first = re.search(r"[^\x00-\x7f]", text)
    word = first and _FOREIGN_WORD.search(text[max(0, first.start() - 30) : first.start() + 30])
    return text, [
        f"It is not UTF-8, and was read as {page.replace('cp125', 'Windows-125')}. If "
        f"{quoted(word[0] if word else '')} is misspelt, save the table as CSV UTF-8."
    ]


def _likeliest_code_page(sample: bytes) -> str:
    """Guesses the code page of a sample of bytes. Windows-1252 is preferred, since a table has too
    few letters for a statistical guess alone."""
    western = sample.decode("cp1252", "replace")
    if not _NOT_WESTERN.search(western):
        return "cp1253" if _LONE_GREEK.search(western) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHERS).best()
    return best.encoding if best else "cp1252"
