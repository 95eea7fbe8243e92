"""Users' text, made safe for each format so that it shows as it was typed, but for what is marked as maths."""

import html
import re
import unicodedata

from simstudy.render.maths import rendered, spelt_out

_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r'\texttt{"}',
    "`": r"\textasciigrave{}",
    "-": "-{}",  # or two would join into a dash
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "≠": r"$\neq$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "°": r"$^\circ$",
    "…": r"\ldots{}",
}
_LATEX_LETTERS = "ßæÆœŒøØłŁµ²³\u00d7\u2013\u2014\u2018\u2019\u201c\u201d"
_LATEX_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


def printable(text: str) -> str:
    """One line, with control characters spelt out so that they can't steer a terminal."""
    text = re.sub(r"[\t\n\r\u2028\u2029]+", " ", text)
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") or "\u202a" <= c <= "\u202e" else c for c in text
    )


def plain_text(text: str) -> str:
    return rendered(printable(text), str, spelt_out)


def _html_script(sign: str, text: str) -> str:
    return f"<sup>{text}</sup>" if sign == "^" else f"<sub>{text}</sub>"


def html_text(text: str) -> str:
    return rendered(printable(text), html.escape, lambda formula: spelt_out(formula, html.escape, _html_script))


def _markdown_escaped(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|$&~#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def markdown_text(text: str) -> str:
    """Maths becomes ordinary characters, since viewers of Markdown don't agree on how to mark it."""
    escaped = rendered(
        printable(text), _markdown_escaped, lambda formula: spelt_out(formula, _markdown_escaped, _html_script)
    )
    return re.sub(r"^(\d*)([.)]|[-+])(?= )", r"\1\\\2", escaped)


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii() or character in _LATEX_LETTERS:
        return _LATEX.get(character, character)
    base, *accents = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(accents) == 1 and accents[0] in _LATEX_ACCENTS and character < "\u0180":
        return character
    greek = re.fullmatch(r"GREEK SMALL LETTER (\w+)", unicodedata.name(character, ""))
    if greek and "\u03b1" <= character <= "\u03c9" and greek[1] != "OMICRON":
        return "$\\" + greek[1].lower().replace("lamda", "lambda") + "$"
    return f"(U+{ord(character):04X})"  # pdfLaTeX has no glyph for it


def _latex_escaped(text: str) -> str:
    characters = "".join(map(_latex_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"-\{\}(?=\w)", "-", characters)


def latex_text(text: str) -> str:
    return rendered(printable(text), _latex_escaped, "${}$".format)


def figure_text(text: str) -> str:
    return rendered(printable(text), lambda piece: piece.replace("$", r"\$"), "${}$".format)


def details_text(details: dict[str, object]) -> str:
    return ", ".join(
        f"{key.replace('_', ' ')} {format(value, '.3g') if isinstance(value, float) else value}"
        for key, value in details.items()
    )


def spreadsheet_text(value: object) -> object:
    """A cell of a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{value}" if isinstance(value, str) and re.match(r"[=+\-@\t\r]", value) else value
