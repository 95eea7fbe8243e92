"""Counts and lists in English."""

from collections.abc import Sequence


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[object], last: str = "and", most: int = 10) -> str:
    """Such as "a, b and c". A longer list than `most` ends in a count of the others."""
    texts = [str(item) for item in items]
    if len(texts) > most:
        texts[most - 2 :] = [f"{len(texts) - most + 2} others"]
    return f" {last} ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))
