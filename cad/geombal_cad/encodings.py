"""Geometry files that an editor has saved."""

import codecs


def as_utf8(data: bytes) -> bytes:
    """Text in UTF-8, UTF-16 or cp1252, as UTF-8 with no byte-order mark."""
    if data.isascii():
        return data
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace").encode()
    try:
        return data.decode("utf-8-sig").encode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace").encode()
