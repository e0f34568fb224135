"""The closing statements with which distribution cases convert their units.

MATPOWER's distribution cases list loads in kW and impedances in ohms, and end with lines such as

    Vbase = mpc.bus(1, BASE_KV) * 1e3;
    mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;

Only these forms are recognised: a name for a number, and whole columns times or over a number. The
text is matched and its arithmetic done here. None of it is handed to an interpreter.
"""

import ast
import math
import operator
import re

from .fields import COLUMNS, Matrix

_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_FUNCTIONS = {
    "sqrt": math.sqrt,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "acos": math.acos,
}
# What MATPOWER's index functions return, in order: bus types, and the numbers of columns.
_INDICES = {
    "idx_bus": (1, 2, 3, 4, *range(1, 18)),
    "idx_gen": (*range(1, 11), *range(22, 26), *range(11, 22)),
    "idx_brch": (*range(1, 12), *range(14, 20), 12, 13, 20, 21),
}
_LONGEST_EXPRESSION = 200
# What an expression outside the recognised forms raises.
_NOT_RECOGNISED = (SyntaxError, ValueError, LookupError, ArithmeticError)


class Conversions:
    """Follows a file's named numbers, and rescales columns of `matrices` in place."""

    def __init__(self, matrices: dict[str, Matrix]) -> None:
        self.struct = "mpc"
        self._matrices = matrices
        self._numbers: dict[str, float] = {}

    def define_constants(self) -> None:
        """Name the columns, as MATPOWER's script of that name does."""
        for table in ("bus", "gen", "branch"):
            for number, name in enumerate(COLUMNS[table], start=1):
                self._numbers[name] = number

    def assign(self, target: str, value: str) -> None:
        """Follow an assignment to variables. Those whose values are not recognised become unknown."""
        names = re.findall(r"\w+|~", target)
        try:
            if value in _INDICES:
                self._numbers.update(zip(names, _INDICES[value], strict=False))
                return
            if names == [target]:
                self._numbers[target] = self._number(value)
                return
        except _NOT_RECOGNISED:
            pass
        for name in names:
            self._numbers.pop(name, None)

    def rescale(self, statement: str) -> bool:
        """Apply `mpc.T(:, COLUMNS) = mpc.T(:, COLUMNS) * NUMBER`. False if it is not of that form."""
        columns = rf"{self.struct}\.(bus|gen|branch)\(\s*:\s*,([\w\s,\[\]]+)\)"
        match = re.fullmatch(rf"{columns}\s*=\s*{columns}\s*\.?([*/].+)", statement)
        if not match or match[1] != match[3]:
            return False
        try:
            factor = self._factor(match[5])
            pairs = list(zip(self._columns(match[2]), self._columns(match[4]), strict=True))
            for row in self._matrices[match[1]].rows:
                before = list(row)
                for target, source in pairs:
                    row[target] = before[source] * factor
        except _NOT_RECOGNISED:
            return False
        return True

    def _columns(self, text: str) -> list[int]:
        """The columns that `PD` or `[PD, QD]` names, counted from 0."""
        return [_from_zero(self._number(word)) for word in re.findall(r"\w+", text)]

    def _factor(self, text: str) -> float:
        """What `* a / b` multiplies by. `* a + b` is no factor."""
        product = _parse("1" + text)
        if not (isinstance(product, ast.BinOp) and isinstance(product.op, ast.Mult | ast.Div)):
            raise ValueError(text)
        return self._value(product)

    def _number(self, text: str) -> float:
        """The value of an expression."""
        return self._value(_parse(text))

    def _value(self, node: ast.expr) -> float:
        """The value of arithmetic on numbers, known names, `mpc.baseMVA` and cells of tables."""
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.Name(id=name):
                return self._numbers[name]
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self._value(operand)
            case ast.BinOp(left=left, op=operation, right=right):
                return _OPERATORS[type(operation)](self._value(left), self._value(right))
            case ast.Call(func=ast.Name(id=name), args=[argument]):
                return _FUNCTIONS[name](self._value(argument))
            case ast.Attribute(value=ast.Name(id=self.struct), attr="baseMVA"):
                return self._matrices["baseMVA"].rows[0][0]
            case ast.Call(
                func=ast.Attribute(value=ast.Name(id=self.struct), attr=table), args=[row, column]
            ):
                cells = self._matrices[table].rows[_from_zero(self._value(row))]
                return cells[_from_zero(self._value(column))]
        raise ValueError(ast.dump(node))


def _parse(text: str) -> ast.expr:
    """The syntax tree of MATLAB arithmetic, which Python spells alike but for `^`."""
    # The two languages group `a^b^c` differently.
    if (
        len(text) > _LONGEST_EXPRESSION
        or text.count("^") > 1
        or re.search(r"[^\w\s.,()^*/+-]", text)
    ):
        raise ValueError(text)
    return ast.parse(text.replace("^", "**").strip(), mode="eval").body


def _from_zero(index: float) -> int:
    """A MATLAB index, counted from 0."""
    if index < 1 or index != int(index):
        raise ValueError(index)
    return int(index) - 1
