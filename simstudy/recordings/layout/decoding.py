"""Text from bytes, however an editor or a spreadsheet saved it."""

import codecs

from simstudy.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _detected(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4000:2], data[1:4000:2]
    if odd.count(0) > len(odd) / 2 > 4 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > 4 * odd.count(0) else None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text with Unix line ends, and whether its code page is a guess (Windows-1252)."""
    chosen, guessed = encoding or _detected(data), False
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding: {encoding!r}.") from None
    except UnicodeError as error:
        if chosen:
            raise InputError(f"{name} is not valid {chosen}: see byte {getattr(error, 'start', 0)}.") from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is not a text file, nor of another known format: line {line} has a NUL byte.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", ""), guessed
