"""The literal assignments in a MATLAB case file. The file is parsed, never executed.

matpowercaseframes is not used, as it reads neither commas nor several rows on a line, keeps no line numbers for
messages, and passes over statements that change the matrices.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ..findings import refuse
from ..text import printable

_TOKEN = re.compile(
    r"""(?P<skip>^[ \t]*[%#]\{[ \t]*\n(?:.*\n)*?[ \t]*[%#]\}[ \t]*$|[%#].*|\.\.\..*\n)
    |(?P<text>(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*")
    |(?P<open>[\[{(])|(?P<close>[\]})])|(?P<end>[;\n])|(?P<other>(?:[^%#'"\[\]{}();\n.]|\.(?!\.\.))+|['"])""",
    re.VERBOSE | re.MULTILINE,
)
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|nan)", re.IGNORECASE | re.ASCII
)

Line = tuple[int, str]


@dataclass(frozen=True)
class Field:
    """The right side of an assignment, as its rows, each with its line in the file."""

    path: Path
    name: str
    rows: list[Line]

    def at(self, row: int) -> str:
        return f"{self.path}, line {self.rows[row][0]}"

    def matrix(self) -> list[list[float]]:
        words = [text.replace(",", " ").split() for _, text in self.rows]
        refuse(
            f"{self.at(k)}: {printable(word)} in {self.name} is not a plain number, and the file is never run: "
            "write its value"
            for k, row in enumerate(words)
            for word in row
            if not _NUMBER.fullmatch(word)
        )
        return [[float(word.lower().replace("d", "e")) for word in row] for row in words]

    def strings(self) -> list[str]:
        return [
            a or b
            for _, text in self.rows
            for a, b in re.findall(r"'((?:[^']|'')*)'|\"([^\"]*)\"", text)
        ]


def read_fields(path: Path, text: str, wanted: Collection[str]) -> dict[str, Field]:
    """The wanted fields of the struct that the file returns. A statement that could change one is refused."""
    fields: dict[str, Field] = {}
    struct, problems = "mpc", []
    for rows in _statements(path, text):
        line, first = rows[0]
        if match := re.match(r"function\s+(\w+)\s*=", first):
            struct = match[1]
        elif first.startswith("function") and "baseMVA" in first:
            raise InputError(f"{path} is in MATPOWER's format 1: convert it with savecase")
        elif match := re.fullmatch(rf"{struct}\.(\w+)\s*=\s*[\[{{]?(.*)", first, re.DOTALL):
            if match[1] in wanted:
                rows = [(line, match[2]), *rows[1:]]
                rows[-1] = rows[-1][0], re.sub(r"[\]}]$", "", rows[-1][1])
                fields[match[1]] = Field(
                    path, match[1], [row for row in rows if row[1].strip(" \t,")]
                )
        elif re.match(
            rf"(if|for|while|switch|try|eval\w*|run|load)\b|{struct}\b(?!\.(?!(?:{'|'.join(wanted)})\b))",
            first,
        ):
            problems.append(
                f"{path}, line {line}: {printable(first)} is code, and the file is never run: in MATPOWER, "
                "use savecase to write plain numbers"
            )
    refuse(problems)
    return fields


def _statements(path: Path, text: str) -> Iterator[list[Line]]:
    rows: list[Line] = []
    pending, line, start, depth = "", 1, 1, 0
    for token in _TOKEN.finditer(text + "\n"):
        kind, word = token.lastgroup, token[0]
        start = start if pending.strip() else line
        line += word.count("\n")
        depth += (kind == "open") - (kind == "close")
        if kind != "end":
            pending += " " if kind == "skip" else word
            continue
        rows += [(start, pending.strip())] if pending.strip() else []
        pending = ""
        if depth <= 0 and rows:
            yield rows
            rows, depth = [], 0
    if rows:
        raise InputError(
            f"{path}, line {rows[0][0]}: this bracket is never closed: the file may be cut short"
        )
