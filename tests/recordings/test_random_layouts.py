"""A known series in random layouts gives that series or an error, and damaged text gives nothing but an error.

SIMSTUDY_LAYOUTS sets the number of seeds, for a longer search.
"""

import os
import random
import warnings

import numpy as np
import pytest

from simstudy.errors import InputError
from simstudy.recordings.formats import text as text_format
from tests.recordings.test_layouts import READ, REFUSED
from tests.recordings.test_long_tables import LONG
from tests.recordings.writers import read, rows, series, time_warnings, with_lines

SEEDS = range(int(os.environ.get("SIMSTUDY_LAYOUTS", "120")))
KEYS = [
    ([], [], "D"),
    (["index"], ["{i}"], "D"),
    (["time"], ["{s:.3f}"], "8ms"),
    (["Date"], ["{t:%F}"], "B"),
    (["Date"], ["{t:%d.%m.%Y}"], "D"),
    (["timestamp"], ["{t:%FT%T}"], "min"),
    (["Date", "Time"], ["{t:%m/%d/%Y}", "{t:%H:%M}"], "h"),
    (["Year", "Month"], ["{t.year}", "{t.month}"], "MS"),
    (["yyyymm"], ["{t:%Y%m}"], "MS"),
]
ABOVE = ["Station 12, 52.5 N", "# made in 2020", "", "Rate|256", "Gain|2|dB", "[Data]", "Exported 2020-01-01 12:00"]
BELOW = ["", "End of file", "Source: table 3 of the yearbook for 2020", "# 120 rows", "Mean|0.5", "(c) 2020 A bureau"]


def random_layout(rng, length):
    """The text, the keywords that name the series in it, and the series."""
    separator = rng.choice([",", ", ", ";", "\t", " ", "   ", "|"])
    comma = "," not in separator and rng.random() < 0.3
    digits, scale = rng.choice([0, 1, 2, 3, 5]), rng.choice([3, 40, 2000])
    values = series(rng.randrange(10**6), length, rng.choice([0, 4]) * scale, scale, digits)
    names, cells, step = rng.choice(KEYS)
    others = rng.sample([("y", "{y}"), ("label", "ok"), ("flag", "0")], rng.randrange(3))
    others.insert(rng.randint(0, len(others)), ("x", "{x}"))
    names, cells = [*names, *(name for name, _ in others)], [*cells, *(cell for _, cell in others)]

    form = rng.choice([f"{{:.{digits}f}}", f"{{:+.{digits}f}}", "{}", "{:.9e}"])
    if separator in ";\t|" and rng.random() < 0.3 and (digits or not comma):  # nothing tells 8.634 from 8634
        form = rng.choice(["", "€ " if comma else "$"]) + f"{{:_.{digits}f}}"
    marks = str.maketrans({".": "," if comma else ".", "_": "." if comma else ","})
    shown = [form.format(value).translate(marks) for value in values]
    quote = rng.choice(["", "", '"'])
    template = separator.join(quote + cell + quote for cell in cells) + separator * (rng.random() < 0.15)
    if comma:
        template = template.replace("{y}", "{y:.0f}").replace("{s:.3f}", "{i}")
    body = rows(template, shown, "1990-03-05", step)
    if rng.random() < 0.2:
        body = with_lines(body, rng.choice(["# a remark", "", "pause"]), rng.randrange(1, length))

    header = [separator.join(names)] * (rng.random() < 0.7)
    above, below = (
        [line.replace("|", separator) for line in rng.sample(some, rng.randrange(3))] for some in (ABOVE, BELOW)
    )
    text = "".join(line + "\n" for line in [*above, *header, body.rstrip("\n"), *below])
    column = "x" if header and rng.random() < 0.5 else names.index("x") + 1
    options = {} if len(others) == 1 else {"column": column}
    return text.replace("\n", rng.choice(["\n", "\r\n"])), options, values


def outcome(text, **options):
    with warnings.catch_warnings(action="error"):
        try:
            return read(text, **options)
        except InputError as error:
            assert str(error).startswith("f: ") and "\n" not in str(error)
            return None


def test_a_random_layout_gives_its_series_or_an_error():
    wrong, refused = [], 0
    for seed in SEEDS:
        rng = random.Random(seed)
        text, options, values = random_layout(rng, rng.choice([25, 60, 150]))
        recording = outcome(text, **options)
        refused += recording is None
        if recording is not None and (recording.values.tolist() != values or time_warnings(recording)):
            wrong.append(seed)
    print(f"{refused} of {len(SEEDS)} refused")
    assert not wrong
    assert refused < 0.15 * len(SEEDS)


def damaged(rng, text):
    pieces = [*',;\t |"#%\n\r.-+e:$(9', "\n\n", "NaN", "1e999", "9" * 400, "2001-13-45", "99:99", "[a]\n", "٣", "²"]
    for _ in range(rng.choice([1, 1, 3, 20])):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 1, 5, 200, 5000])
        text = text[:start] + rng.choice(["", rng.choice(pieces), text[start:end] * 2]) + text[end:]
    return text


def test_damaged_text_never_crashes_the_reader():
    samples = [(text[:4000], options) for text, options, _ in (*READ.values(), *REFUSED.values())]
    extras = [{}, {}, {"drop_missing": True}, {"layout": "rows"}, {"layout": "wrapped"}, {"time": 1}, {"table": "all"}]
    extras += [{"rate": 4}, {"column": [1, 2]}]
    samples += [(text[:4000], {"where": where}) for text, where, _ in LONG.values() if isinstance(text, str)]
    for seed in SEEDS:
        rng = random.Random(seed)
        text, options = rng.choice(samples) if seed % 2 else random_layout(rng, 25)[:2]
        recording = outcome(damaged(rng, text), **options | rng.choice(extras))
        assert recording is None or np.isfinite(recording.values).all()


@pytest.mark.parametrize("piece", ["1", "1,", "1 ", " ", '"', "1.", "1-", "a", "$", "(", "1:", "\n", "#\n", "a\n1\n"])
def test_long_repeats_never_hang_the_reader(piece):
    """A pattern or loop that took quadratic time would need minutes here."""
    outcome("t,x\n1,2\n" + piece * (40_000 // len(piece) ** 2) + "!\n2,3\n")


def test_reading_in_bulk_agrees_with_the_rules(monkeypatch):
    monkeypatch.setattr(text_format, "_HEAD", (400, 12))
    monkeypatch.setattr(text_format, "_TAIL", (100, 4))
    in_bulk, read_in_bulk = [], text_format._read_in_bulk
    monkeypatch.setattr(text_format, "_read_in_bulk", lambda *a: in_bulk.append(read_in_bulk(*a)) or in_bulk[-1])
    for seed in SEEDS[: len(SEEDS) // 3]:
        rng = random.Random(seed)
        text, options, _ = random_layout(rng, 150)
        if seed % 2:
            third = len(text) // 3
            text = text[:third] + damaged(rng, text[third : third + 30]) + text[third + 30 :]
        found = []
        for limit in (10**9, 0):
            monkeypatch.setattr(text_format, "BULK_BYTES", limit)
            recording = outcome(text, **options)
            found.append(None if recording is None else recording.values.tolist())
        assert found[0] == found[1], seed
    assert sum(sheet is not None for sheet in in_bulk) > len(in_bulk) / 6
