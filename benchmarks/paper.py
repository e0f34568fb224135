"""Set two finished runs of `decouplegym reproduce` beside the paper, in tables and one chart."""

import argparse
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path

import pandas as pd
from common import print_table

from decouplegym.data import InputError
from decouplegym.eval.report.page import drawing, image
from decouplegym.eval.study.claim_tables import (
    claims_table,
    error_text,
    numbers_table,
    range_text,
    values_text,
)
from decouplegym.eval.study.claims import claims
from decouplegym.eval.study.numbers_chart import draw_numbers
from decouplegym.eval.study.results import read_study
from decouplegym.eval.study.verdicts import Claim, case_name, judge
from decouplegym.eval.study.wording import errors_sentence

Pair = tuple[Claim, Claim]  # one claim, on each of the two grids


def print_numbers(pairs: Sequence[Pair], grids: Sequence[str]) -> None:
    """A row for each of the paper's numbers. Those that neither grid reaches are in bold."""
    rows = []
    for first, second in pairs:
        heading = first.text + (f" ({first.unit.strip()})" if first.unit else "")
        verdicts = "; ".join(dict.fromkeys(verdict_text(claim) for claim in (first, second)))
        for cases in zip(first.ours.index, second.ours.index, strict=True):
            paper = range_text(*first.paper_range(cases[0]))
            if not (first.reaches(cases[0]) or second.reaches(cases[1])):
                paper = f"**{paper}**"
            names = "; ".join(dict.fromkeys(case_name(case) for case in cases))
            values = [*value_and_error(first, cases[0]), *value_and_error(second, cases[1])]
            rows.append([heading, names, paper, *values, verdicts])
            heading = verdicts = ""
    ours = [heading for grid in grids for heading in (f"`{grid}`", "Error, %")]
    print_table(["Claim", "Case", "Paper", *ours, "Verdicts"], rows)


def value_and_error(claim: Claim, case: Hashable) -> tuple[str, str]:
    """Our value with its interval, and its error."""
    return values_text(claim.ours.loc[[case]], claim.digits), error_text(claim.error_pct(case))


def verdict_text(claim: Claim) -> str:
    """The verdict, with a question mark if it is tentative."""
    verdict = judge(claim)
    return verdict.verdict if verdict.firm else f"{verdict.verdict}?"


def print_directions(pairs: Sequence[Pair], grids: Sequence[str]) -> None:
    """A row for each claim that has only a direction or a bound."""
    rows = []
    for pair in pairs:
        paper = claims_table(pair[:1], held_out=[])["paper"].item()
        rows.append([pair[0].text, paper, *(verdict_text(claim) for claim in pair)])
    print_table(["Claim", "Paper", *(f"`{grid}`" for grid in grids)], rows)


def claims_by_grid(folders: Sequence[Path]) -> Mapping[str, list[Claim]]:
    """Each run's claims, which must be the same ones, on two grids."""
    try:
        studies = [read_study(folder)[0] for folder in folders]
    except InputError as error:
        raise SystemExit(str(error)) from error
    by_grid = {study.grid: claims(study.tables) for study in studies}
    shapes = [[(claim.text, len(claim.ours)) for claim in own] for own in by_grid.values()]
    if len(by_grid) < 2 or shapes[0] != shapes[1]:
        raise SystemExit("give runs of two different grids, with the same other flags")
    return by_grid


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs=2, type=Path, help="The two runs' results.")
    parser.add_argument("--figure", type=Path, default=Path("docs/figures/numbers.png"))
    arguments = parser.parse_args()
    by_grid = claims_by_grid(arguments.folders)

    numbers = {grid: numbers_table(own, grid) for grid, own in by_grid.items()}
    for grid, table in numbers.items():
        print(f"{grid}: {errors_sentence(table)}\n")
    pairs = list(zip(*by_grid.values(), strict=True))
    print_numbers([pair for pair in pairs if pair[0].has_number], list(by_grid))
    print_directions([pair for pair in pairs if not pair[0].has_number], list(by_grid))
    with drawing():
        figure = draw_numbers(pd.concat(numbers.values(), ignore_index=True))
        arguments.figure.write_bytes(image(figure, "png"))


if __name__ == "__main__":
    main()
