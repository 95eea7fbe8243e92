"""`simstudy compare`: a study's methods in pairs."""

import argparse
import json

from simstudy.basics.destinations import opened, output_path
from simstudy.cli.console import note, show
from simstudy.errors import InputError
from simstudy.render.text import spreadsheet_text


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a study's results, such as results/aaft_vs_iaaft")
    keys = "what to compare: statistic, surrogate, correction or a swept key (default: the first that varies)"
    parser.add_argument("--by", action="append", metavar="KEY[,KEY]", help=keys)
    parser.add_argument("--alpha", type=float, help="judge the stored p-values at this level (default: the study's)")
    parser.add_argument("--confidence", type=float, help="the chance that all intervals hold together (default: 0.95)")
    families = "which intervals must hold together: all (the default), those of one setting, or each pair alone"
    parser.add_argument("--family", choices=["all", "setting", "pair"], help=families)
    parser.add_argument("--all", action="store_true", help="show every pair")
    parser.add_argument("--json", action="store_true", help="print the pairs and the ranking as JSON")
    parser.add_argument("--output", metavar="PATH", help="also write every pair to a .csv or .tex file")


def run(options: argparse.Namespace) -> None:
    from simstudy.render.formats.latex import as_floats
    from simstudy.study.comparison.function import CONFIDENCE, compare, rank_methods
    from simstudy.study.comparison.words import comparison_blocks, pairs_table

    output = output_path(options.output) if options.output else None
    if output and output.suffix.lower() not in (".csv", ".tex"):
        raise InputError(f"Can't tell a format from {output}. End it in .csv or .tex.")
    by = options.by and [key.strip() for keys in options.by for key in keys.split(",")]
    confidence = CONFIDENCE if options.confidence is None else options.confidence
    family = {"family": options.family} if options.family else {}
    pairs = compare(options.folder, by, alpha=options.alpha, confidence=confidence, **family)
    ranking = rank_methods(pairs)
    if output:
        if output.suffix.lower() == ".tex":
            text = as_floats(pairs_table(pairs, confidence), output.stem)
        else:
            text = pairs.astype(object).map(spreadsheet_text).rename(columns=spreadsheet_text).to_csv(index=False)
        with opened(output) as file:
            file.write(text.encode())
        note(f"The pairs are in {output}.")
    if options.json:
        tables = {"pairs": pairs, "ranking": ranking}
        records = {
            name: table.astype(object).where(table.notna(), None).to_dict("records") for name, table in tables.items()
        }
        print(json.dumps(records, indent=2))
    else:
        show(comparison_blocks(pairs, ranking, confidence, options.all))
