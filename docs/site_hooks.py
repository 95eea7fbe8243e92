"""MkDocs hooks. The site has the repository's layout, so a link works in both, and its maths needs no script."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parent.parent
PUBLISHED = ("README.md", "CITATION.cff", "docs/**/*", "conf/**/*", "examples/*/*.*", "reports/reference/**/*")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, and the repository's under their own paths."""
    from_the_theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path for pattern in PUBLISHED for path in sorted(ROOT.glob(pattern)) if _is_published(path)]
    own = [
        File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls) for path in paths
    ]
    return Files([*from_the_theme, *own])


def _is_published(path: Path) -> bool:
    return path.is_file() and path.suffix not in (".py", ".pyc", ".html")


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Keep the reports' tables of numbers out of the search."""
    if page.file.name == "report":
        page.meta["search"] = {"exclude": True}
    return markdown


def on_page_content(content: str, **_: object) -> str:
    """LaTeX between dollar signs becomes MathML, which browsers draw themselves."""
    return FORMULA.sub(
        lambda found: convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline"), content
    )
