"""Blocks as one web page that needs no other file, or as a fragment for a notebook."""

import base64
import functools
from collections.abc import Iterable
from pathlib import Path

import jinja2

from simstudy.render.blocks import Block, Heading, Sketch, cells_of, spans_of
from simstudy.render.text import html_text, plain_text


def _notebook_text(text: str) -> str:
    # A notebook would take the text between two dollar signs for mathematics, unless they are in elements of their own.
    return html_text(text).replace("$", "<span>$</span>")


def _points(sketch: Sketch) -> str:
    """In a box of 100 by 100."""
    points = zip(sketch.x, sketch.y, strict=True)
    return " ".join(f"{100 * x / sketch.x[-1]:.0f},{100 - 100 * y / sketch.top:.1f}" for x, y in points)


@functools.cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {
        "kind": lambda block: type(block).__name__,
        "base64": lambda content: base64.b64encode(content).decode(),
        "cells": cells_of,
        "plain": plain_text,
        "points": _points,
        "spans": spans_of,
    }
    return environment.from_string(Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8"))


def as_page(blocks: Iterable[Block]) -> str:
    """The first heading is its title."""
    blocks = list(blocks)
    title = next((block.text for block in blocks if isinstance(block, Heading)), "")
    return _template().render(blocks=blocks, title=title, whole_page=True, escaped=html_text)


def as_html(blocks: Iterable[Block]) -> str:
    """A fragment with no style of its own, so that it takes the notebook's."""
    return _template().render(blocks=blocks, whole_page=False, escaped=_notebook_text).strip()
