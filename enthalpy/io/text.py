"""Text files, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import os
import unicodedata

from enthalpy.errors import InputError
from enthalpy.io.files import read_bytes

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp850", "mac_roman")


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS.items():
        if data.startswith(mark):
            return name
    start = data[:4096]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[::2].count(0) > len(start) / 4:
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits and Latin letters. Of the rest only units carry meaning.
        marked = (page for page in _CODE_PAGES if "°C".encode(page) in data)
        return next(marked, _CODE_PAGES[0])
    return "utf-8"


def decode(data: bytes, name: str) -> str:
    """The text in ``data``, with plain newlines and no byte-order mark.

    ``name`` is the file that messages blame.
    """
    text = data.decode(_encoding(data), errors="replace").lstrip("\ufeff").rstrip("\x1a\0")
    if any(character in text for character in "\0\x01\x02\x03\x04"):
        raise InputError(name, "is not a text file")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a file of at most ``limit`` bytes."""
    return decode(read_bytes(path, limit), str(path))
