r"""Maths in labels. Only what stands between \( and \) is maths; dollar signs and all else are text."""

import functools
import re
import unicodedata
from collections.abc import Callable, Iterator

_MARKED = re.compile(r"\\\((.+?)\\\)")
# What matplotlib reads as plain characters and LaTeX as commands or errors.
_UNSAFE = re.compile(r"[^ -~]|(?<!\\)[%#&]|[$`]|\^\^|\\\\")
_TOKEN = re.compile(r"\\[A-Za-z]+ *|\\.|.")
_SYMBOLS = {
    **{"le": "≤", "leq": "≤", "ge": "≥", "geq": "≥", "ne": "≠", "neq": "≠", "approx": "≈", "sim": "~", "pm": "±"},
    **{"times": "\u00d7", "cdot": "·", "infty": "∞", "sqrt": "√", "sum": "∑", "to": "→", "ell": "\u2113"},
    **{"langle": "⟨", "rangle": "⟩", "ldots": "…", "dots": "…", "quad": " ", ",": " ", ";": " ", "!": ""},
    **dict.fromkeys(("left", "right", "mathrm", "mathbf", "mathit", "mathcal", "mathbb", "text", "operatorname"), ""),
}
_ACCENTS = {"hat": "\u0302", "tilde": "\u0303", "bar": "\u0304", "dot": "\u0307"}


@functools.cache
def is_typesettable(formula: str) -> bool:
    """Whether matplotlib's subset of TeX has it. That keeps commands such as \\input out of the LaTeX files."""
    from matplotlib.mathtext import MathTextParser  # slow to import, and few labels have maths

    if _UNSAFE.search(formula) or not formula.strip():
        return False
    try:
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError):
        return False
    return True


def faulty_maths(text: str) -> list[str]:
    """What is marked as maths but can't be typeset, and so shows as it was typed."""
    return [match[0] for match in _MARKED.finditer(text) if not is_typesettable(match[1])]


def rendered(text: str, as_text: Callable[[str], str], as_maths: Callable[[str], str]) -> str:
    pieces, done = [], 0
    for match in _MARKED.finditer(text):
        if is_typesettable(match[1]):
            pieces += [as_text(text[done : match.start()]), as_maths(match[1].strip())]
            done = match.end()
    return "".join([*pieces, as_text(text[done:])])


def _symbol(name: str) -> str:
    letter = name.removeprefix("var").upper().replace("LAMBDA", "LAMDA")
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {letter}")
    except KeyError:
        return _SYMBOLS.get(name, name)


def _grouped(text: str) -> str:
    return text if text.isalnum() else f"({text})"


def spelt_out(
    formula: str,
    escape: Callable[[str], str] = str,
    script: Callable[[str, str], str] = lambda sign, text: sign + _grouped(text),
) -> str:
    """A formula in ordinary characters. `script` writes what follows a ^ or a _."""

    def item(token: str, rest: Iterator[str]) -> str:
        def argument() -> str:
            return item(next((token for token in rest if token != " "), ""), rest)

        if token == "{":
            return "".join(item(inner, rest) for inner in iter(lambda: next(rest, "}"), "}"))
        if token in ("^", "_"):
            return script(token, argument())
        if not token.startswith("\\"):
            return escape(token)
        name = token[1:].strip() or " "
        if name == "frac":
            return f"{_grouped(argument())}/{_grouped(argument())}"
        if name == "sqrt":
            return _symbol(name) + _grouped(argument())
        if name in _ACCENTS:
            return argument() + _ACCENTS[name]
        return escape(_symbol(name)) + (" " if token.endswith(" ") else "")

    return item("{", iter(_TOKEN.findall(formula)))
