"""A diagnosis as the blocks of a page."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from simstudy.diagnosis.report import words
from simstudy.diagnosis.report.methods import references
from simstudy.render.blocks import Block, Box, Bullets, Heading, Image, Paragraph
from simstudy.render.canvas import encoded

_DESCRIPTION = "The series above two of its surrogates, and the series' evidence of each kind among the surrogates'."
_CAPTION = (
    "The surrogates drawn here are filtered Gaussian noise with the tested series' own values and, up to chance, its "
    "spectrum. Each histogram shows the evidence that surrogates give of one kind of structure. The series has that "
    "structure if its line is beyond the dashed one, which allows for all kinds having been searched."
)
_SECOND_SEARCH = " The last histogram is of the second search, whose surrogates have the series' own shocks."


def section(report: words.Report, figure: Figure, level: int = 2) -> Iterator[Block]:
    """The verdict, the warnings, the findings and the figure, under headings of this level."""
    yield Box(list(words.verdict_blocks(report)))
    if report["warnings"]:
        yield from (Heading("Warnings", level), Box([Bullets(report["warnings"])], "warning"))
    if report["resamples"]:
        yield from (Heading("Findings", level), *words.finding_blocks(report))
    yield Heading("The series and its surrogates", level)
    caption = _CAPTION + _SECOND_SEARCH if words.turns_on_the_sieve(report) else _CAPTION
    yield Image(encoded(figure, dpi=130), _DESCRIPTION, caption if report["resamples"] else "")


def methods_section(paragraph: str) -> Iterator[Block]:
    yield from (Heading("Methods"), Paragraph(paragraph))
    yield from (Paragraph(entry, small=True) for entry in references(paragraph))
