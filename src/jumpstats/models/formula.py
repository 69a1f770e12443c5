"""A formula as a user writes it. It is parsed against a short list of nodes, and never run."""

import ast
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from jumpstats.models.parameters import Values
from jumpstats.support.errors import InputError, unknown
from jumpstats.support.units import quantity

LONGEST = 500  # characters, which also keeps the nesting within Python's stack
FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tanh": np.tanh,
    "fermi": lambda x: np.exp(-np.logaddexp(0, x)),
}
PHASE, SQUARE = "phase", "square"
BLUR = "blur of the edges"  # a value that no formula can name
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)(?P<unit> ?{NAME})?|{NAME}")
_ALLOWED = f"Use numbers, names, + - * / **, brackets, and {', '.join(FUNCTIONS)}."
_ADD_DRIVE = "Add one, as in drive: {frequency: 37Hz}."
Term = Callable[[Values], Any]


def square(phase: Any, duty: Any, blur: float = 0.0) -> Any:
    """1 in the first share `duty` of a period, and else 0. A fit needs edges with a `blur`."""
    if not blur:
        return 1.0 * (phase / (2 * np.pi) % 1 < duty)
    half = np.pi * np.minimum(duty, 1)
    centred = (phase - half + np.pi) % (2 * np.pi) - np.pi
    return (np.tanh((centred + half) / blur) - np.tanh((centred - half) / blur)) / 2


class Formula:
    """In the `known` names and pi. `names` are those that it uses."""

    def __init__(self, text: str, known: Iterable[str]) -> None:
        self.text, self.names, self._known = text, set[str](), list(known)
        self._words: list[str] = []
        if len(text) > LONGEST:
            raise InputError(f"a formula may have {LONGEST} characters. Shorten it.")
        written = text.replace("−", "-").replace("·", "*").replace("×", "*")
        if "^" in written:
            raise InputError(f"'{text}' has a ^. Write a power as **.")
        try:
            if not re.fullmatch(r"[\w\s.,+\-*/()]+", written):
                raise SyntaxError
            plain = " ".join(_TOKEN.sub(self._in_python, written).split())
            self._term = self._read(ast.parse(plain, mode="eval").body)
        except (SyntaxError, RecursionError, MemoryError):
            comma = " Use a decimal point, not a comma." * bool(re.search(r"\d,\d", text))
            raise InputError(f"'{text}' is not a formula.{comma or ' ' + _ALLOWED}") from None

    def __call__(self, values: Values) -> Any:
        """NaN or infinity where it has no value."""
        with np.errstate(all="ignore"):
            return self._term(values)

    def _in_python(self, token: re.Match[str]) -> str:
        """Words are numbered, since physicists call things lambda, and units are multiplied out."""
        if not token["number"]:
            self._words.append(token[0])
            return f"word{len(self._words) - 1}"
        unit = (token["unit"] or "").strip()
        if unit in self._known:
            raise InputError(f"'{token[0]}' lacks an operator. Write {token['number']} * {unit}.")
        return repr(quantity(token[0]))

    def _read(self, node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=float(number)):
                return lambda values: number
            case ast.Name(id=word):
                return self._variable(self._word(word))
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return self._applied(_OPERATORS[type(op)], operand)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._applied(_OPERATORS[type(op)], left, right)
            case ast.Call(ast.Name(id=word), arguments, []) if self._word(word) == SQUARE:
                if PHASE not in self._known:
                    raise InputError(f"square needs a drive. {_ADD_DRIVE}")
                if len(arguments) != 2 or getattr(arguments[1], "value", 0) > 1:
                    raise InputError(
                        "square takes the phase and a share, as in square(phase, 0.5)."
                    )
                phase, duty = map(self._read, arguments)
                return lambda values: square(phase(values), duty(values), values.get(BLUR, 0.0))
            case ast.Call(ast.Name(id=word), [argument], []):
                if (name := self._word(word)) not in FUNCTIONS:
                    raise unknown("function", name, FUNCTIONS)
                return self._applied(FUNCTIONS[name], argument)
        raise SyntaxError

    def _word(self, numbered: str) -> str:
        return self._words[int(numbered.removeprefix("word"))]

    def _applied(self, function: Callable[..., Any], *nodes: ast.expr) -> Term:
        terms = [self._read(node) for node in nodes]
        return lambda values: function(*(term(values) for term in terms))

    def _variable(self, name: str) -> Term:
        if name == "pi" and name not in self._known:
            return lambda values: np.pi
        if name not in self._known:
            if name == PHASE:
                raise InputError(f"'phase' needs a drive. {_ADD_DRIVE}")
            if not self._known:
                raise InputError(f"'{name}' is unknown. List it under parameters or conditions.")
            raise unknown("parameter or condition", name, self._known)
        self.names.add(name)
        return lambda values: np.asarray(values[name], dtype=float)
