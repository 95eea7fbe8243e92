"""Tells a report's own files from users' files in the same folder.

Each figure and table that we write ends in a seal: a hash of its name and content, in a comment. A copy under another
name, or an edited file, no longer matches its seal, and is the user's. No list is kept that could go out of step.
"""

import base64
import hashlib
import re
import struct
import zlib
from pathlib import Path

_COMMENTS = {".pdf": b"%%%b\n", ".svg": b"<!-- %b -->\n", ".tex": b"%% %b\n"}
_BEFORE = {".png": b"\0\0\0\0IEND", ".pdf": b"startxref"}  # endings that must stay last
_SEAL = re.compile(rb"simstudy seal [0-9a-f]{16}")
_LARGEST = 1 << 28  # bytes; a larger file is not ours, and isn't read
_UNSEALED_RESOLUTION = b"pHYs" + struct.pack(">II", 4331, 4331)  # 110 dots per inch


def _wrapped(seal: bytes, suffix: str) -> bytes:
    if suffix != ".png":
        return _COMMENTS[suffix] % seal
    chunk = b"tEXtComment\0" + seal
    return struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))


def sealed(name: str, content: bytes) -> bytes:
    suffix = Path(name).suffix
    seal = b"simstudy seal " + hashlib.sha256(name.encode() + b"\0" + content).hexdigest()[:16].encode()
    place = content.rfind(_BEFORE[suffix]) if suffix in _BEFORE else len(content)
    return content[:place] + _wrapped(seal, suffix) + content[place:]


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() and not path.is_symlink() and path.stat().st_size < _LARGEST else b""
    except OSError:
        return b""


def _is_sealed(path: Path) -> bool:
    content = _content(path)
    if path.suffix in (".svg", ".tex"):
        content = content.replace(b"\r\n", b"\n")  # as git may check text out
    seals = _SEAL.findall(content[-200:])
    return bool(seals) and sealed(path.name, content.replace(_wrapped(seals[-1], path.suffix), b"")) == content


def looks_unsealed(path: Path) -> bool:
    """Whether a file is like a figure of the releases without seals: a PNG of their dpi that names no software."""
    content = _content(path) if path.suffix == ".png" else b""
    return _UNSEALED_RESOLUTION in content[:100] and b"tEXt" not in content[:200] + content[-200:]


def _unsealed_figures(folder: Path) -> set[str]:
    """The figures of a report without seals: those that report.md shows, and that report.html, if there, holds."""
    linked = re.findall(r"^!\[.*\]\(([\w-]+\.png)\)\r?$", _content(folder / "report.md").decode(errors="replace"), re.M)
    figures = [folder / name for name in linked if looks_unsealed(folder / name)]
    page = _content(folder / "report.html") if figures else b""
    return {path.name for path in figures if not page or base64.b64encode(_content(path)) in page}


def own_files(folder: Path) -> set[str]:
    """The names of the figures and tables in a folder that a report wrote, and that nobody has changed."""
    candidates = [path for path in folder.iterdir() if path.suffix in (".png", *_COMMENTS)]
    return {path.name for path in candidates if _is_sealed(path)} | _unsealed_figures(folder)
