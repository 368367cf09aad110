import codecs

import pytest

from enthalpy import InputError
from enthalpy.io.text import decode, read_text

TEXT = 'cold = "-30 °C"\nwarm = "-5 °C"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"],
)
def test_encodings_read_alike(encoding, newline):
    assert decode(TEXT.replace("\n", newline).encode(encoding), "file") == TEXT


def test_big_endian_mark():
    assert decode(codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"), "file") == TEXT


def test_binary_is_refused():
    with pytest.raises(InputError, match="picture: is not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "picture")


def test_unreadable_files_are_named(tmp_path):
    (tmp_path / "large").write_bytes(b"x" * 11)
    for name, words in ("large", "limit"), ("absent", "no such file"), ("", "cannot be read"):
        with pytest.raises(InputError, match=words):
            read_text(tmp_path / name, limit=10)
