"""Self-contained HTML pages, and the figures in them. Users' names stay text in both."""

import base64
import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
import pandas as pd
from matplotlib.figure import Figure

from ...jobs.output import json_text

_STYLE: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "decouplegym",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.25,
    "legend.frameon": False,
}


@dataclass(frozen=True)
class Section:
    heading: str
    text: str
    table: pd.DataFrame | None = None  # of text
    text_columns: int = 1  # the leading columns that are aligned left
    image: bytes | None = None  # SVG or PNG

    @property
    def image_url(self) -> str:
        image = self.image or b""
        kind = "png" if image.startswith(b"\x89PNG") else "svg+xml"
        return f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def page(title: str, lead: str, sections: Sequence[Section], record: Mapping[str, Any]) -> str:
    source = (Path(__file__).parent / "templates" / "report.html").read_text(encoding="utf-8")
    template = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(title=title, lead=lead, sections=sections, record=json_text(record))


@contextmanager
def drawing() -> Iterator[None]:
    """Make and save figures inside this. It keeps `$` in a name from being read as mathematics."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


def panels(rows: int, columns: int, **options: Any) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) axes."""
    figure = Figure(figsize=(max(3.4 * columns + 0.8, 6.0), 2.6 * rows + 0.6), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def image(figure: Figure, kind: str = "svg") -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=100, metadata={"Date": None} if kind == "svg" else None)
    return buffer.getvalue()


def number(value: float, digits: int = 0, unit: str = "") -> str:
    """With thousands separators, and a dash for what is not defined."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "out of reach"
    return f"{round(value, digits) + 0.0:,.{digits}f}{unit}"
