"""Ports: declared once on a node's class, for the loader, the palette, the docs and the console."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar, cast

from phm_bt.errors import InputError, suggestion

T = TypeVar("T")

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?")


class _Holder(Protocol):
    def through_blackboard(self, port: Port[Any]) -> Any: ...


@dataclass(eq=False)
class Port(Generic[T]):
    """A node's XML attribute, which is also a keyword of its constructor.

    On a node it reads as its value: a literal, or what its {key} now holds.
    """

    type: Literal["double", "int", "string", "entry"]
    meaning: str
    default: Any = None
    required: bool = False
    unit: str = ""
    low: float = -math.inf
    high: float = math.inf
    low_excluded: bool = False
    choices: tuple[str, ...] = ()
    is_output: bool = False
    name: str = ""

    def __set_name__(self, owner: object, name: str) -> None:
        self.name = name

    def __get__(self, node: _Holder | None, owner: object = None) -> T:
        # Literals are stored on the node itself, which Python looks at first.
        return cast(T, self if node is None else node.through_blackboard(self))

    @property
    def allowed(self) -> str:
        """The range or the choices, in words."""
        if self.choices:
            return ", ".join(self.choices)
        if self.low == -math.inf:
            return "" if self.high == math.inf else f"at most {self.high:g}"
        if self.high == math.inf:
            return f"{'above' if self.low_excluded else 'at least'} {self.low:g}"
        return f"{'above' if self.low_excluded else 'from'} {self.low:g} to {self.high:g}"

    @property
    def takes_key(self) -> bool:
        """Whether it can only be given a blackboard key."""
        return self.is_output or self.type == "entry"

    def convert(self, given: object) -> Any:
        """The checked value of an attribute's text or a blackboard entry."""
        if self.type == "entry":
            return given
        text = str(given).strip()
        if self.type == "string":
            if self.choices and text not in self.choices:
                raise InputError(f"{self.name} cannot be '{text}'{suggestion(text, self.choices)}")
            return str(given) if not self.choices else text
        value = self._number(text)
        if not self.low <= value <= self.high or (self.low_excluded and value == self.low):
            raise InputError(f"{self.name} must be {self.allowed}, not {text}")
        if self.type == "int" and not value.is_integer():
            raise InputError(f"{self.name} must be a whole number, not {text}")
        return int(value) if self.type == "int" else value

    def _number(self, text: str) -> float:
        if len(text) <= 64:
            if _NUMBER.fullmatch(text) and math.isfinite(float(text)):
                return float(text)
            if _THOUSANDS.fullmatch(text):
                raise InputError(
                    f"{self.name} has a comma in '{text}'; write {text.replace(',', '')}, "
                    "with no thousands separator"
                )
            if _DECIMAL_COMMA.fullmatch(text):
                raise InputError(
                    f"{self.name} has a comma in '{text}'; write a decimal point "
                    f"({text.replace(',', '.')}) and no thousands separator"
                )
        raise InputError(f"{self.name} must be a finite number, not '{text[:64]}'")


def number(
    meaning: str,
    default: float | None = None,
    *,
    unit: str = "",
    low: float = -math.inf,
    high: float = math.inf,
    above: float | None = None,
) -> Port[float]:
    """A finite number, required unless it has a default. `above` is a bound it may not equal."""
    bound = low if above is None else above
    return Port("double", meaning, default, default is None, unit, bound, high, above is not None)


def optional_number(
    meaning: str,
    *,
    unit: str = "",
    low: float = -math.inf,
    high: float = math.inf,
    above: float | None = None,
) -> Port[float | None]:
    """A number that reads as None where it is left out."""
    bound = low if above is None else above
    return Port("double", meaning, None, False, unit, bound, high, above is not None)


def integer(
    meaning: str,
    default: int | None = None,
    *,
    unit: str = "",
    low: float = -math.inf,
    high: float = math.inf,
) -> Port[int]:
    return Port("int", meaning, default, default is None, unit, low, high)


def text(meaning: str, default: str | None = None, *, choices: tuple[str, ...] = ()) -> Port[str]:
    return Port("string", meaning, default, default is None, choices=choices)


def entry(meaning: str, *, required: bool = False) -> Port[Any]:
    """Reads as whatever its {key} holds, and as None while that is nothing."""
    return Port("entry", meaning, required=required)


def output(
    meaning: str,
    type: Literal["double", "int", "string", "entry"] = "double",
    *,
    required: bool = False,
) -> Port[Callable[[Any], None]]:
    """Reads as a function that writes the {key}, and does nothing where none is given."""
    return Port(type, meaning, required=required, is_output=True)
