"""Reads a user's YAML file so that numbers are numbers, and names and labels stay as typed."""

import itertools
import re
import warnings
from pathlib import Path
from typing import Any

import yaml

from simstudy.errors import InputError, Note
from simstudy.recordings.layout.decoding import decode

_STR, _INT, _FLOAT, _NULL, _MERGE = (f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "null", "merge"))
_KIND = "(process|correction|surrogate|statistic)"
_ENTRY = r"(processes|corrections|surrogates|statistics|tests)\.[^.]*"  # an entry's key, or the "#" of a list
# The dotted places that hold text. An item of a list has the index "#".
_TEXT_PLACES = re.compile(
    rf"""(quick\.|sweep\.)*(
        name | title | assumptions | results_dir | reports_dir | plugins | only\.{_KIND}
        | {_ENTRY}(\.(part|label|null_process))?
        | (cells|tables|figures)\.\#\.where\.{_KIND} | cells\.\#\.(process\.)?null_process
        | (tables|figures)\.\#\.(name|title|x|y|x_label|y_label) | style\.names\.[^.]*
        | marks\.always | published\.(file|across|quantity|sheet|aliases\.[^.]*)
    )(\.\#)?""",
    re.VERBOSE,
)
# Of those, the places where "null" can't mean that nothing is given.
_LABEL_PLACES = re.compile(rf".*(\.label|\.null_process|\.where\.{_KIND}|\.#)")
_PATH_PLACES = re.compile(r"name|results_dir|reports_dir|plugins(\.#)?|published\.file")
# Slips that are hard to see, as patterns of a line.
_HINTS = {
    r"^ *\t": "Indent with spaces, not tabs.",
    r"^\s*```": "Remove the ``` marks around the text.",
    r"(^ *-?|:)[^\S\x00-\x7f]": "Line {} has a no-break space, as text copied from a web page may. Type a plain one.",
    r"^[\s-]*\w+:[^\s/]": "Line {} needs a space after the colon.",
    r"^[\s-]*\w+: [^'\"{\[#]*: ": "Line {} has a colon in its value, so put the value in quotes.",
    r"\"[^\"]*\\": "In double quotes a backslash is an escape. Use single quotes for a path or for LaTeX.",
}


class _Loader(yaml.SafeLoader):
    """YAML 1.1, with the numbers of the command line as well: 1e3, 1e-3 and -.5."""


_Loader.add_implicit_resolver(
    _FLOAT, re.compile(r"^[-+]?((\d[\d_]*\.?\d*|\.\d+)[eE][-+]?\d+|\.\d+)$", re.ASCII), list("-+.0123456789")
)
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda loader, node: node.value)
_Loader.add_constructor("tag:yaml.org,2002:value", lambda loader, node: node.value)  # a bare =


def _refusal(problem: str, node: yaml.Node) -> yaml.YAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=node.start_mark)


def _as_text(node: yaml.ScalarNode) -> yaml.ScalarNode:
    """A copy, since an alias may use the same node as a number."""
    return yaml.ScalarNode(_STR, node.value, node.start_mark, node.end_mark)


class _Retagger:
    """Gives each scalar the type that its place in the config calls for."""

    _MOST_NODES = 2_000_000  # aliases can multiply a small file beyond any memory

    def __init__(self, path: Path) -> None:
        self._path, self._nodes = path, 0

    def __call__(self, node: yaml.Node, place: tuple[str, ...]) -> yaml.Node:
        self._nodes += 1
        if len(place) > 50 or self._nodes > self._MOST_NODES:
            raise _refusal("it is nested too deeply, or an alias holds itself", node)
        if isinstance(node, yaml.ScalarNode):
            return self._scalar(node, ".".join(step.replace(".", "_") for step in place) if place else "")
        if isinstance(node, yaml.SequenceNode):
            return yaml.SequenceNode(node.tag, [self(item, (*place, "#")) for item in node.value], node.start_mark)
        return yaml.MappingNode(node.tag, self._pairs(node, place), node.start_mark)

    def _scalar(self, node: yaml.ScalarNode, place: str) -> yaml.Node:
        if node.style == '"':
            self._check_escapes(node, place)
        is_nothing = node.tag == _NULL and not (node.value and _LABEL_PLACES.fullmatch(place))
        if _TEXT_PLACES.fullmatch(place) and not is_nothing:
            return _as_text(node)
        if node.tag in (_INT, _FLOAT) and re.fullmatch(r"[-+]?0+[1-7][0-7]+|.*:.*", node.value):
            base, line = 60 if ":" in node.value else 8, node.start_mark.line + 1
            reading = f"YAML reads {node.value} in base {base}, as {yaml.safe_load(node.value)}"
            warnings.warn(f"{self._path}, line {line}: {reading}.", Note, stacklevel=1)
        return node

    def _check_escapes(self, node: yaml.ScalarNode, place: str) -> None:
        r"""In double quotes, the \r of D:\results and the \t of $\tau$ are control characters."""
        problem = "a backslash has become a control character"
        if _PATH_PLACES.fullmatch(place) and re.search(r"[\x00-\x1f\x85\u2028\u2029]", node.value):
            raise _refusal(problem, node)
        if re.search(r"[\a\b\t\v\f\r\x1b]|\$\n", node.value):
            line = node.start_mark.line + 1
            warnings.warn(f"{self._path}, line {line}: {problem}. To keep it, use single quotes.", Note, stacklevel=1)

    def _pairs(self, node: yaml.Node, place: tuple[str, ...]) -> list[tuple[yaml.Node, yaml.Node]]:
        """Keys are text. A repeated key is refused, where YAML readers would keep the last without a word."""
        pairs, seen = list[tuple[yaml.Node, yaml.Node]](), set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise _refusal("a key can't be a list or a mapping. Quote text that holds braces", key)
            if key.tag == _MERGE:
                merged = value.value if isinstance(value, yaml.SequenceNode) else [value]
                pairs.append((key, yaml.SequenceNode("", [self(item, place) for item in merged], value.start_mark)))
                continue
            if key.style is None and key.value[:1].isspace():
                raise _refusal("the indentation is not of plain spaces", key)
            if key.value in seen:
                raise _refusal(f"the key {key.value!r} is repeated", key)
            seen.add(key.value)
            pairs.append((_as_text(key), self(value, (*place, key.value))))
        return pairs


def read_text(path: Path) -> str:
    try:
        text, guessed = decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"Can't read {path}: {error.strerror}.") from None
    if guessed:
        raise InputError(f"{path} is in an unknown code page, so its labels could be misread. Save it as UTF-8.")
    return text


def package_of(text: str) -> str | None:
    """What the line `# @package NAME` names: the key under which Hydra puts the file's content."""
    found = re.search(r"^\s*#\s*@package\s+([^\s#]+)\s*(#.*)?$", text, re.MULTILINE)
    return found[1] if found else None


def _complaint(error: Exception, text: str, path: Path) -> str:
    """What is wrong and where. The reader may stumble a line or two after the cause."""
    problem = " ".join(str(getattr(error, "problem", error)).split())
    if not (mark := getattr(error, "problem_mark", None)):
        return f"{path} is not valid YAML: {problem}."
    complaint = f"{path}, line {mark.line + 1} is not valid YAML: {problem}."
    nearby = list(enumerate(text.splitlines(), 1))[max(0, mark.line - 2) : mark.line + 1]
    for (number, line), (pattern, hint) in itertools.product(reversed(nearby), _HINTS.items()):
        if re.search(pattern, line):
            return f"{complaint} {hint.format(number)}"
    return complaint


def load_documents(text: str, path: Path, package: str) -> list[Any]:
    """The documents in a file whose content goes under the dotted key `package`."""
    place = tuple(step for step in package.split(".") if step != "_global_")
    try:
        nodes = [_Retagger(path)(node, place) for node in yaml.compose_all(text, _Loader)]
        documents = [_Loader("").construct_document(node) for node in nodes]
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(_complaint(error, text, path)) from None
    return [document for document in documents if document is not None]
