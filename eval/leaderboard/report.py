"""What `decouplegym benchmark` writes and prints."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ...data.files import csv_text
from ...data.model.mixes import MIXES
from ...jobs.output import json_text
from ..comparison.folders import COST
from ..report.charts import draw_interval_bars
from ..report.colours import policy_colours
from ..report.columns import with_margin
from ..report.page import Section, drawing, image, markdown_table, page, panels
from ..report.terms import explained, policies_explained
from .standings import differences, standings
from .tracks import Board, Track

_STEMS = {"Cost": "dispatch_cost", "Carbon": "carbon"}
_ASKS = (
    "What the policy asks of the grid: nothing but the prices that it publishes anyway; some further "
    "dispatches, as for rounds of prices or the hourly solves of a day ahead; or control, which "
    "includes a view of the whole grid. Compare rows that ask alike."
)


def benchmark_files(
    track: Track, board: Board, notes: Sequence[str], record: Mapping[str, Any]
) -> dict[str, str]:
    """The contents of `run.FILES`. `record` holds the run's settings and versions."""
    table = standings(track, board)
    paired = differences(board)
    checksums = {row.name: row.sha256 for row in board.rows if row.is_new}
    record = {**record, "track_version": track.version, "policy_sha256": checksums, "notes": notes}

    colours = policy_colours(table["policy"])
    terms = {"Asks": _ASKS} | explained("Mix", "95% interval") | policies_explained(colours)
    with drawing():
        chart = _chart(track, table, colours)
    wide = wide_table(track, table)
    sections = [Section("The leaderboard", scale_of(track), wide, 2, chart, terms, colours)]
    if not paired.empty:
        sections.append(_differences_section(paired))
    title = f"Leaderboard {track.label}"
    return {
        "leaderboard.csv": csv_text(table),
        "differences.csv": csv_text(paired),
        "leaderboard.md": markdown(track, table),
        "row.md": markdown(track, table.loc[table["is_new"]]),
        "rows.json": board.text(track),
        "summary.json": json_text(record),
        "report.html": page(title, lead_sentence(table), sections, record, " ".join(notes)),
    }


def scale_of(track: Track) -> str:
    """What the scores are, as a sentence."""
    whole = "fixed loads' totals" if track.is_real_time else f"{track.yardstick}'s cuts"
    return f"Scores are cuts in percent of {whole}, and ± is a 95% interval."


def wide_table(track: Track, table: pd.DataFrame) -> pd.DataFrame:
    """The standings as text, with a line for each row and a column for each metric and mix."""
    rows: dict[str, dict[str, Any]] = {}
    headings = [f"{title}, {mix}" for title in _STEMS for mix in MIXES]
    for line in table.to_dict("records"):
        cells = {"Asks": line["asks"], "Policy": line["policy"], "Seeds": line["seeds"]}
        cells = rows.setdefault(line["policy"], cells | dict.fromkeys(headings, "–"))
        for title, stem in _STEMS.items():
            name = _score_column(track, stem)
            text = with_margin(line[name], line[f"{name}_high_95"] - line[name], digits=1)
            cells[f"{title}, {line['mix']}"] = text.replace("-", "−")
    return pd.DataFrame(list(rows.values()), columns=["Asks", "Policy", "Seeds", *headings])


def markdown(track: Track, table: pd.DataFrame) -> str:
    """`wide_table` as the manual has it."""
    wide = wide_table(track, table)
    return markdown_table(wide.assign(Policy=[f"`{name}`" for name in wide["Policy"]]))


def lead_sentence(table: pd.DataFrame) -> str:
    """Where the best new row stands among those that ask as much, or else which rows lead."""
    rows = table.drop_duplicates("policy")
    places = []
    for asks, alike in rows.groupby("asks", sort=False):
        for place, (name, is_new) in enumerate(
            zip(alike["policy"], alike["is_new"], strict=True), 1
        ):
            if is_new or (place == 1 and not any(rows["is_new"])):
                places.append(
                    f"{name} is number {place} of the {len(alike)} that ask the grid for {asks}"
                )
    return f"By cost, {'; '.join(places[:3])}."


def _score_column(track: Track, stem: str) -> str:
    """Shares of a yardstick that is a bound, and otherwise cuts."""
    return f"{stem}_{'reduction' if track.is_real_time else 'share'}_pct"


def _chart(track: Track, table: pd.DataFrame, colours: Mapping[str, str]) -> bytes:
    """Each row's score for cost, in a panel for each mix. A line parts rows that ask differently."""
    column = _score_column(track, _STEMS["Cost"])
    mixes = list(dict.fromkeys(table["mix"]))
    asks = list(table.drop_duplicates("policy")["asks"])
    figure, axes = panels(1, len(mixes), sharey=True)
    figure.set_size_inches(11, 0.95 + 0.32 * len(colours))
    for panel, mix in zip(axes.flat, mixes, strict=True):
        lines = table[table["mix"] == mix].set_index("policy").reindex(list(colours))
        figures: Any = lines[[column, f"{column}_low_95", f"{column}_high_95"]]
        draw_interval_bars(panel, {name: tuple(row) for name, row in figures.iterrows()}, colours)
        for first in filter(None, map(asks.index, set(asks))):
            panel.axhline(first - 0.5, color="grey", linewidth=0.8, linestyle=":")
        panel.set(title=f"Cost, {mix}", xlabel="%")
    return image(figure)


def _differences_section(paired: pd.DataFrame) -> Section:
    """How much more each new row costs than each other one."""
    rows: dict[tuple[str, str], dict[str, str]] = {}
    lines: list[Any] = paired.to_dict("records")
    for line in (line for line in lines if line["metric"] == COST):
        names = {"Policy": line["policy"], "Compared with": line["against"]}
        margin = line["high_95"] - line["difference"]
        cells = rows.setdefault((line["policy"], line["against"]), names)
        cells[f"More cost, $ a day, {line['mix']}"] = with_margin(line["difference"], margin)
    text = "Rows are compared day by day. A difference is clear if it is larger than its ±."
    table = pd.DataFrame(list(rows.values())).fillna("–")
    return Section("Is a difference real?", text, table, text_columns=2)
