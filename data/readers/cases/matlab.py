"""The fields of a case that is MATLAB text. The file is parsed, never executed.

matpowercaseframes is not used, as it reads neither commas nor several rows on a line, keeps no line
numbers for messages, and passes over statements that change the matrices.
"""

import math
import re
from pathlib import Path

from ...errors import InputError
from ..findings import Findings, refuse, some
from ..text import printable
from .conversions import Conversions
from .fields import MATRICES, READ_FIELDS, CaseFields, Matrix
from .statements import Row, statements

_DIGITS = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?"
_NUMBER = re.compile(rf"[+-]?(?:{_DIGITS}|inf|nan)", re.IGNORECASE | re.ASCII)
# Cases in per-phase units have cells such as 50/3 and 12/sqrt(3).
_FRACTION = re.compile(rf"([+-]?{_DIGITS})/(?:([1-9]\d*)|sqrt\(([1-9]\d*)\))", re.ASCII)
_STRING = re.compile(r"'((?:[^']|'')*)'|\"([^\"]*)\"")
_ASSIGNMENT = re.compile(r"([^='\"]*?)\s*=(?!=)\s*(.*)", re.DOTALL)
# Statements that decide which others run, or that can set any variable.
_CONTROL = re.compile(
    r"(if|for|parfor|while|do|switch|try|unwind_protect|eval\w*|assignin|run|load)\b"
)
_HARMLESS = re.compile(r"(end\w*|clc|close|format|disp|fprintf|warning)\b")


def read_matlab(path: Path, text: str) -> CaseFields:
    """The fields of the struct that the file returns.

    Raises:
        InputError: For each statement that could change a field that is read, unless it is one of
            the conversions of units that `Conversions` recognises.
    """
    reader = _Reader(path)
    for rows in statements(path, text):
        first = rows[0].text
        starts_another_function = re.match(r"function\b", first) and reader.fields.matrices
        if first == "return" or starts_another_function:
            break
        with reader.findings.collecting():
            reader.read(rows)
    reader.findings.problems[:] = some(reader.findings.problems)
    reader.findings.raise_problems()
    return reader.fields


class _Reader:
    """Takes a file's statements in order, and gathers the fields that they set."""

    def __init__(self, path: Path) -> None:
        self.fields = CaseFields()
        self.findings = Findings()
        self._path = path
        self._conversions = Conversions(self.fields.matrices)

    def read(self, rows: list[Row]) -> None:
        """Take one statement."""
        struct = self._conversions.struct
        first = rows[0].text
        literal = re.fullmatch(rf"{struct}\.(\w+)\s*=\s*[\[{{]?(.*)", first, re.DOTALL)
        if re.match(r"function\b", first):
            self._read_signature(first)
        elif literal:
            self._read_field(literal[1], [Row(rows[0].line, literal[2]), *rows[1:]])
        else:
            self._read_code(rows[0].line, ";".join(row.text for row in rows))

    def _read_signature(self, text: str) -> None:
        """Take the struct's name from `function mpc = name`."""
        output = re.match(r"function\s*\[?\s*(\w+)\s*\]?\s*=", text)
        if output:
            self._conversions.struct = output[1]
        elif "baseMVA" in text:
            raise InputError(f"{self._path} is in MATPOWER's format 1: convert it with savecase")

    def _read_field(self, name: str, rows: list[Row]) -> None:
        """Take `mpc.name = [...]`, given the rows after the opening bracket."""
        last = Row(rows[-1].line, re.sub(r"[\]}]$", "", rows[-1].text))
        filled = [row for row in (*rows[:-1], last) if row.text.strip(" \t,")]
        if name in MATRICES:
            self.fields.matrices[name] = self._matrix(name, filled)
        elif name == "genfuel":
            found = [_STRING.findall(row.text) for row in filled]
            self.fields.fuels = [single or double for row in found for single, double in row]
        elif any(_STRING.sub("", row.text).strip(" \t,") for row in filled):
            self.fields.unread.append(name)

    def _read_code(self, line: int, text: str) -> None:
        """Take a statement that is no plain field: apply it, refuse it, or pass over it."""
        struct = self._conversions.struct
        assignment = _ASSIGNMENT.fullmatch(text)
        # `[a, b] = ...` can change all that it lists, and any other statement what it starts with.
        targets = assignment[1] if assignment and text.startswith("[") else None
        mention = rf"(?<![\w.]){struct}\b(?:\s*\.\s*(\w+))?"
        mentions = re.finditer(mention, targets) if targets else [re.match(mention, text)]
        changed = [found[1] for found in mentions if found]  # None stands for the whole struct

        if self._conversions.rescale(text):
            self.fields.notes.append(f"line {line} rescales columns, and was applied: {text}")
        elif _CONTROL.match(text) or any(name in (None, *READ_FIELDS) for name in changed):
            raise InputError(
                f"{self._path}, line {line}: {printable(text)} is code, and the file is never run: "
                "in MATPOWER, use savecase to write plain numbers"
            )
        elif changed:
            self.fields.unread += changed
        elif assignment:
            self._conversions.assign(assignment[1], assignment[2])
        elif text == "define_constants":
            self._conversions.define_constants()
        elif not _HARMLESS.match(text):
            self.fields.notes.append(
                f"line {line}: {printable(text)} is code, and was not run. If it changes the case, "
                "use MATPOWER's savecase to write plain numbers"
            )

    def _matrix(self, name: str, rows: list[Row]) -> Matrix:
        """The numbers in a field's rows."""
        matrix = Matrix([], [f"{self._path}, line {row.line}" for row in rows])
        problems = []
        for row, place in zip(rows, matrix.places, strict=True):
            numbers = []
            for word in row.text.replace(",", " ").split():
                number = _number(word)
                if number is None:
                    problems.append(
                        f"{place}: {printable(word)} in {name} is not a plain number, "
                        "and the file is never run: write its value"
                    )
                numbers.append(number)
            matrix.rows.append(numbers)
        refuse(problems)
        return matrix


def _number(word: str) -> float | None:
    """The value of one cell, or None if it is neither a number nor a simple fraction."""
    if _NUMBER.fullmatch(word):
        return float(word.lower().replace("d", "e"))
    fraction = _FRACTION.fullmatch(word)
    if not fraction:
        return None
    denominator = float(fraction[2]) if fraction[2] else math.sqrt(float(fraction[3]))
    return float(fraction[1].replace("d", "e")) / denominator
