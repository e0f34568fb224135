"""Self-contained HTML pages, and the figures in them. Users' names stay text in both."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from ...jobs.output import json_text

_TEMPLATE = Path(__file__).parent / "templates" / "report.html"
_STYLE: Any = {
    "text.parse_math": False,  # a `$` in a name is not mathematics
    "svg.fonttype": "none",
    "svg.hashsalt": "decouplegym",  # the same figure gives the same bytes
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Section:
    """A part of a report: a heading, a few words, an image, a table, and the terms that they use.

    Args:
        heading: Its title.
        text: A paragraph that says what it shows.
        table: Its cells are text.
        text_columns: How many of the table's first columns are words, and so aligned left.
        image: The content of an SVG or PNG file.
        terms: Meanings by term, as from `terms.explained`. They stand under the table.
        colours: A cell of words that is one of these names gets a dot of its colour.
        folded: Whether the page shows only the heading until it is clicked.
    """

    heading: str
    text: str
    table: pd.DataFrame | None = None
    text_columns: int = 1
    image: bytes | None = None
    terms: Mapping[str, str] = field(default_factory=dict)
    colours: Mapping[str, str] = field(default_factory=dict)
    folded: bool = False

    @property
    def image_url(self) -> str:
        """The image as a `data:` URL, so that the page needs no other file."""
        content = self.image or b""
        kind = "png" if content.startswith(b"\x89PNG") else "svg+xml"
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def page(
    title: str, lead: str, sections: Sequence[Section], record: Mapping[str, Any], about: str = ""
) -> str:
    """A report's HTML.

    Args:
        title: The page's heading.
        lead: The result in one sentence, which is set large.
        sections: What follows, best with a chart of that result first.
        record: The run's settings and versions, which are folded away at the end.
        about: A paragraph under the lead that says what was run.
    """
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    template = environment.from_string(_TEMPLATE.read_text(encoding="utf-8"))
    html = template.render(
        title=title, lead=lead, about=about, sections=sections, record=json_text(record)
    )
    return html.lstrip()


@contextmanager
def drawing() -> Iterator[None]:
    """Make and save figures inside this, which gives them the reports' style."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def panels(rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) axes. `options` go to `Figure.subplots`."""
    width_inches = max(3.4 * columns + 0.8, 6.0)
    height_inches = 2.6 * rows + 0.6
    figure = Figure(figsize=(width_inches, height_inches), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def image(figure: Figure, kind: str = "svg") -> bytes:
    """The figure as the content of an `svg` or `png` file, with no date in it."""
    metadata = {"Date": None} if kind == "svg" else None
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=100, metadata=metadata)
    return buffer.getvalue()


def markdown_table(table: pd.DataFrame) -> str:
    """A table of text as lines of Markdown."""
    lines = []
    for row in [table.columns, ["---"] * len(table.columns), *table.to_numpy()]:
        cells = (str(cell).replace("|", r"\|") for cell in row)
        lines.append(f"| {' | '.join(cells)} |\n")
    return "".join(lines)


def number(value: float, digits: int = 0, unit: str = "") -> str:
    """A number with thousands separators, or a dash if it is not defined."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "out of reach"
    rounded = round(value, digits) + 0.0  # adding zero turns −0 into 0
    return f"{rounded:,.{digits}f}{unit}"
