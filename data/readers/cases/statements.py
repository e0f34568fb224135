"""MATLAB text, cut into statements without their comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError

_TOKEN = re.compile(
    r"""
      (?P<skip>
          ^[ \t]*[%#]\{[ \t]*\n (?:.*\n)*? [ \t]*[%#]\}[ \t]*$   # a block comment
        | [%#].*                                                 # a comment
        | \.\.\..*\n                                             # a continuation
      )
    | (?P<text> (?<![\w\])}.'])'(?:[^'\n]|'')*' | "[^"\n]*" )    # after a value, ' transposes
    | (?P<open> [\[{(] )
    | (?P<close> [\]})] )
    | (?P<end> [;\n] )
    | (?P<comma> , )
    | (?P<other> (?:[^%#'"\[\]{}();,\n.]|\.(?!\.\.))+ | ['"] )
    """,
    re.VERBOSE | re.MULTILINE,
)


@dataclass(frozen=True)
class Row:
    """A statement, or one row of a matrix in it, and the line on which it starts."""

    line: int
    text: str


def statements(path: Path, text: str) -> Iterator[list[Row]]:
    """Each statement as its rows. Within brackets a semicolon or a line's end starts a new row."""
    rows: list[Row] = []
    pending = ""
    line = 1
    first_line = 1
    depth = 0
    for token in _TOKEN.finditer(text + "\n"):
        kind = token.lastgroup
        if not pending.strip():
            first_line = line
        line += token[0].count("\n")
        if kind == "open":
            depth += 1
        elif kind == "close":
            depth -= 1

        ends_row = kind == "end" or (kind == "comma" and depth <= 0)
        if not ends_row:
            pending += " " if kind == "skip" else token[0]
            continue
        if pending.strip():
            rows.append(Row(first_line, pending.strip()))
        pending = ""
        if depth <= 0 and rows:
            yield rows
            rows = []
            depth = 0
    if rows:
        raise InputError(
            f"{path}, line {rows[0].line}: this bracket is never closed: the file may be cut short"
        )
