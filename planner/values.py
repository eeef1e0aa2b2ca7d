"""The kinds of value in an instance. Each reads its own text, so `2e7` is a number and the id `007` stays `007`."""

import datetime
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from numbers import Integral, Real
from types import GenericAlias
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema
from pydantic_core import InitErrorDetails, PydanticCustomError, ValidationError, core_schema

from planner.errors import shown

MAX_MONEY = 1e13
MAX_ASSETS = 200_000
MAX_HORIZON = 500
MAX_ID_LENGTH = 200
_MOST_PAIRS = 1000

UNREAD_LINK = "names a table, which only `planner.load` reads. Give a file's path there, or else the values."

Path = tuple[str | int, ...]
Fault = tuple[Path, str]
T = TypeVar("T")

_DECIMAL = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_NUMBER = re.compile(_DECIMAL)
_THOUSANDS = re.compile(r"[-+]?[0-9]{1,3}([ _\u00a0\u202f][0-9]{3})+(\.[0-9]*)?")
# No program pads a price to three decimals, but people in many countries write 60.000 for sixty thousand.
_POINT_FOR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{2}0")
_YES = "true yes y 1 x ✓ ✔ wahr ja j vrai oui verdadero sí si pravda ano prawda tak"
_NO = "false no n 0 falsch nein faux non falso nepravda ne fałsz nie"
FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_ALL_YEARS = tuple(range(10_000))
_YEAR_RANGE = re.compile(r"([0-9]+) *(?:-|\u2013|\.\.) *([0-9]+)")


class Section(BaseModel):
    """A part of an instance: frozen, and closed to unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**{name: getattr(self, name) for name in self.model_fields_set}, **changes})


S = TypeVar("S", bound=Section)


def with_derived(read: Callable[[Any], S], data: dict[str, Any], derived: dict[str, Any]) -> S:
    """A section with some fields worked out from others. They do not count as given, so `replace` redoes them."""
    section = read({**data, **derived})
    section.model_fields_set.difference_update(derived)
    return section


def refusal(faults: list[Fault]) -> ValidationError:
    """Several faults as the one error that a pydantic validator can raise."""
    details = [
        InitErrorDetails(type=PydanticCustomError("input", "{message}", {"message": message}), loc=path, input=None)
        for path, message in faults
    ]
    return ValidationError.from_exception_data("Instance", details, hide_input=True)


@dataclass(frozen=True, eq=False)
class Quantity:
    """Reads a finite number within limits. A ValueError says what to write instead."""

    low: float
    high: float
    example: str
    whole: bool = False
    percent: bool = False
    may_have_thousands: bool = False
    up_to_whole: bool = False  # with `percent`: a bare 1 is 100%
    kind: str = "a number"

    def __call__(self, value: object) -> float:
        return _read_once(self, value) if type(value) in (str, float, int) else self._read(value)

    def _read(self, value: object) -> float:
        number = self._number(value)
        if not math.isfinite(number):
            raise ValueError(f"{shown(value)} is not a finite number. Write a number such as {self.example}.")
        written = value.strip() if isinstance(value, str) and len(value) < 40 else _unrounded(number)
        is_whole_share = self.up_to_whole and number == 1
        if self.percent and 1 <= abs(number) <= 100 and "%" not in written and not is_whole_share:
            raise ValueError(f"{written} would be {number * 100:g}%. Write {number / 100:g} or {number:g}%.")
        if not self.low <= number <= self.high:
            fault = "negative" if number < 0 <= self.low else "too small" if number < self.low else "over the limit"
            limits = f"from {_unrounded(self.low)} to {_unrounded(self.high)}"
            raise ValueError(f"{written} is {fault}. Write {self.kind} {limits}.")
        if self.whole and number != int(number):
            raise ValueError(f"{written} is not a whole number. Write {math.floor(number)} or {math.ceil(number)}.")
        return int(number) if self.whole else number + 0.0

    def _number(self, value: object) -> float:
        if isinstance(value, Real) and not isinstance(value, bool):
            try:
                return float(value)
            except OverflowError:
                return math.inf
        if value is None or value == "":
            raise ValueError(f"has no value. Write a number such as {self.example}.")
        if isinstance(value, str):
            text = value.strip()
            if self.percent and text.endswith("%") and _NUMBER.fullmatch(text[:-1].strip()):
                return float(f"{float(text[:-1]) / 100:.15g}")
            if self.may_have_thousands and text.endswith("%"):
                raise ValueError(f"{shown(value)} is a share, not an amount. Write an amount such as {self.example}.")
            if self.may_have_thousands and _POINT_FOR_THOUSANDS.fullmatch(text):
                raise ValueError(f"{text} could be read two ways. Write {text.replace('.', '')} or {float(text):g}.")
            if _THOUSANDS.fullmatch(text):
                text = re.sub(r"[\s_]", "", text)
            if _NUMBER.fullmatch(text):
                return float(text)
            if re.fullmatch(r"\([0-9][0-9 .,]*\)|[0-9 .,]*[0-9]-", text):
                raise ValueError(
                    f"{shown(value)} is negative, as accounts write it. Write a number such as {self.example}."
                )
            if "," in text:
                raise ValueError(
                    f"{shown(value)} has a comma. Write a point for decimals and nothing between thousands, "
                    f"as in {self.example}."
                )
        raise ValueError(f"{shown(value)} is not a number. Write a number such as {self.example}.")

    def schema(self) -> dict[str, Any]:
        return {
            "type": ["integer" if self.whole else "number", "string"],
            "minimum": self.low,
            "maximum": self.high,
            "pattern": f"^[-+]?[0-9.][0-9 _.]*([eE][-+]?[0-9]+)?{' ?%?' if self.percent else ''}$",
        }


def _unrounded(number: float) -> str:
    """The number in short form, unless rounding would make a refused value look like its limit."""
    short = f"{number:g}"
    return short if float(short) == number else f"{number:.15g}"


# A large fleet has millions of numbers, and few distinct ones.
_read_once = lru_cache(65_536, typed=True)(Quantity._read)

read_money = Quantity(0, MAX_MONEY, "20000", may_have_thousands=True)
read_beta = Quantity(-20, 20, "3.8")
read_beta_step = Quantity(0, 20, "0.02")
read_discount_rate = Quantity(0, 0.99, "0.05 or 5%", percent=True)
read_escalation = Quantity(-0.5, 0.99, "0.02 or 2%", percent=True)
read_share = Quantity(0, 1, "0.5 or 50%", percent=True, up_to_whole=True)
read_year = Quantity(0, 9999, "2027", whole=True)
read_horizon = Quantity(1, MAX_HORIZON, "30", whole=True, kind="a count of years (not a calendar year)")
read_interval = Quantity(1, 9999, "5", whole=True)
read_age = Quantity(0, 9999, "60", kind="an age")
read_count = Quantity(0, 9999, "3", whole=True)
read_amount = Quantity(0, MAX_MONEY, "120", may_have_thousands=True)


def read_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, (str, Integral)):
        raise ValueError(f"{'an empty value' if value is None else shown(value)} is not text. Write it in quotes.")
    text = str(value).strip()
    if not text.isprintable() and re.search(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", text):
        raise ValueError("contains a control character. Remove it.")
    return text


def read_id(value: object) -> str:
    text = read_text(value)
    if not text or len(text) > MAX_ID_LENGTH or "\n" in text or "\r" in text:
        raise ValueError(f"an id is one line of 1 to {MAX_ID_LENGTH} characters. Write one such as K1.")
    return text


def read_ids_or_all(value: object) -> str | tuple[str, ...]:
    if value == "all":
        return "all"
    if not isinstance(value, list | tuple) or not value:
        raise ValueError(f"{shown(value)} names no components. Write `all`, or a list such as [S1, S2].")
    return tuple(dict.fromkeys(map(read_id, value)))


def read_ids(value: object) -> tuple[str, ...]:
    listed = value if isinstance(value, list | tuple) else () if value in (None, "") else [value]
    return tuple(dict.fromkeys(map(read_id, listed)))


def read_flag(value: object) -> bool:
    if (word := str(value).strip().lower()) not in FLAGS:
        raise ValueError(f"{shown(value)} is neither true nor false. Write one of those.")
    return FLAGS[word]


def read_date(value: object) -> datetime.date:
    """A date as 1978-06-01, or a year, which stands for its first day."""
    text = str(value).strip()[:10]
    try:
        return datetime.date.fromisoformat(f"{text}-01-01" if len(text) == 4 else text)
    except ValueError:
        raise ValueError(f"{shown(value)} is not a date. Write it as 1978-06-01, or as a year.") from None


def read_years(value: object) -> tuple[int, ...]:
    """A year, a range such as `2031-2034`, or a list of either."""
    items = value if isinstance(value, list | tuple | range | set) else [value]
    if not items:
        raise ValueError("names no year. Write one such as 2031, or remove the key.")
    # YAML's aliases can repeat a long list of wide ranges many times over, so each is worked out once.
    if set(map(type, items)) <= {str, int}:
        return _years_in(tuple(items))
    return _years_in.__wrapped__(tuple(items))


@lru_cache(1024)
def _years_in(items: tuple[object, ...]) -> tuple[int, ...]:
    years: list[int] = []
    for first, last in sorted(map(_span_of, items)):
        years += _ALL_YEARS[max(first, years[-1] + 1 if years else 0) : last + 1]
    return tuple(years)


def _span_of(item: object) -> tuple[int, int]:
    if isinstance(item, str) and re.search(r"\d{4}, ?\d{4}", item):
        raise ValueError(f"{shown(item)} is several years. Put them in [ ], or in a table part them with `;`.")
    span = _YEAR_RANGE.fullmatch(item.strip()) if isinstance(item, str) else None
    first, last = (int(read_year(end)) for end in (span.groups() if span else (item, item)))
    if last < 100 and first > 1000:
        end = first + (last - first) % 100
        raise ValueError(f"{shown(item)} is cut short. Write {first}-{end} for a range, or {first} for a fiscal year.")
    if last < first:
        raise ValueError(f"{shown(item)} runs backwards. Write {last}-{first}.")
    return first, last


def read_by_year(read: Quantity, value: object) -> float | dict[int | str, float]:
    """One amount for every year, or a map from years (and `default`) to amounts."""
    if not isinstance(value, Mapping):
        return read(value)
    amounts: dict[int | str, float] = {}
    faults: list[Fault] = []
    for key, amount in value.items():
        year = "default" if key == "default" else attempt(read_year, key)
        try:
            if year is None:
                raise ValueError(f'{shown(key)} is not a year. Write a calendar year such as 2027, or "default".')
            if year in amounts:
                raise ValueError(f"the year {year} is given twice. Keep one.")
            amounts[year if isinstance(year, str) else int(year)] = read(amount)
        except ValueError as error:
            faults.append(((str(key),), str(error)))
    if faults:
        raise refusal(faults)
    return amounts


class Usage(dict[str, float]):
    """Amounts by name. It can be hashed, so that assets with equal repairs can share a table of states."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


def read_amounts(value: object) -> Mapping[str, float]:
    # A comma in a number, or a colon with no space after it, leaves a name with no amount.
    if not isinstance(value, Mapping) or any(amount in (None, "") for amount in value.values()):
        raise ValueError("is not a map of names to amounts. Write it as {carbon: 1200.5, lane_days: 30}.")
    return Usage({read_id(name): read_amount(amount) for name, amount in value.items()})


def read_pairs(
    read_first: Callable[[object], Any],
    read_second: Callable[[object], Any],
    example: str,
    value: object,
    least: int = 2,
) -> tuple[tuple[Any, Any], ...]:
    listed = value if isinstance(value, list | tuple) else ()
    if not least <= len(listed) <= _MOST_PAIRS or not all(
        isinstance(one, list | tuple) and len(one) == 2 for one in listed
    ):
        raise ValueError(f"is not a list of {least} to {_MOST_PAIRS:,} pairs. Write it as {example}.")
    return tuple((read_first(first), read_second(second)) for first, second in listed)


def _refuse_link(value: object) -> None:
    if value is not None:
        raise ValueError(UNREAD_LINK)


def attempt(read: Callable[[object], T], value: object) -> T | None:
    """The value as read, or None where it is absent or faulty."""
    try:
        return None if value is None else read(value)
    except ValueError:
        return None


def read_by(read: Callable[[object], object], schema: dict[str, Any]) -> GetPydanticSchema:
    return GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_plain_validator_function(read),
        lambda _core, _handler: dict(schema),
    )


def quantity(read: Quantity, title: str) -> GetPydanticSchema:
    return read_by(read, {**read.schema(), "x-kind": title})


def measured(low: float, high: float, example: str, kind: str) -> GetPydanticSchema:
    return quantity(Quantity(low, high, example), kind)


def pairs(
    read_first: Callable[[object], Any], read_second: Callable[[object], Any], example: str, least: int = 2
) -> GetPydanticSchema:
    schema = {"type": ["array"], "items": {"type": "array", "minItems": 2, "maxItems": 2}, "x-kind": "list of pairs"}
    return read_by(partial(read_pairs, read_first, read_second, example, least=least), schema)


def _by_year(read: Quantity, kind: str) -> GetPydanticSchema:
    schema = {
        **read.schema(),
        "type": ["number", "string", "object"],
        "propertyNames": {"pattern": "^([0-9]+|default)$"},
        "additionalProperties": read.schema(),
        "x-kind": f"{kind}, or a map by year",
    }
    return read_by(partial(read_by_year, read), schema)


Money = Annotated[float, quantity(read_money, "money")]
Beta = Annotated[float, quantity(read_beta, "beta")]
Floor = Annotated[
    float, read_by(read_beta, {**read_beta.schema(), "pattern": "^(RC[123]|[-+0-9.eE]+)$", "x-kind": "beta"})
]
BetaStep = Annotated[float, quantity(read_beta_step, "number")]
DiscountRate = Annotated[float, quantity(read_discount_rate, "rate")]
RateByYear = Annotated[float | Mapping[Any, float], _by_year(read_discount_rate, "rate")]
ShareByYear = Annotated[float | Mapping[Any, float], _by_year(read_share, "share")]
Escalation = Annotated[float, quantity(read_escalation, "rate")]
Share = Annotated[float, quantity(read_share, "share")]
Pace = Annotated[
    float,
    measured(0.01, 10, "1.3", "factor"),
    Field(description="From `pace_from` on it ages this many times as fast."),
]
Year = Annotated[int, quantity(read_year, "year")]
PaceFrom = Annotated[Year | None, Field(description="The year from which `pace` holds. Default: `start_year`.")]
EarlierPaces = Annotated[
    Sequence[tuple[float, float]],
    pairs(read_year, Quantity(0.01, 10, "1.3"), "[[2027, 1.2]]", least=1),
    Field(description="Pairs of a year and the pace that held from then on, before `pace_from`. Default: 1."),
]
Horizon = Annotated[int, quantity(read_horizon, "whole number")]
Interval = Annotated[int, quantity(read_interval, "whole number")]
Count = Annotated[int, quantity(read_count, "whole number")]
Date = Annotated[datetime.date, read_by(read_date, {"type": ["string", "integer"], "x-kind": "date"})]
Flag = Annotated[bool, read_by(read_flag, {"type": "boolean", "x-kind": "true or false"})]
IdsOrAll = Annotated[
    Sequence[str],
    read_by(read_ids_or_all, {"type": ["string", "array"], "x-kind": "`all`, or a list of ids"}),
]
Ids = Annotated[Sequence[str], read_by(read_ids, {"type": ["string", "integer", "array"], "x-kind": "id, or a list"})]
Text = Annotated[str, read_by(read_text, {"type": ["string", "integer"], "x-kind": "text"})]
Id = Annotated[str, read_by(read_id, {"type": ["string", "integer"], "minLength": 1, "x-kind": "id"})]
# `load` puts what the file holds in the place of its name.
LinkedFile = Annotated[None, read_by(_refuse_link, {"type": "string", "x-kind": "file"})]
Years = Annotated[
    Sequence[int],
    read_by(
        read_years,
        {"type": ["integer", "string", "array"], "items": {"type": ["integer", "string"]}, "x-kind": "years"},
    ),
]
MoneyByYear = Annotated[float | Mapping[Any, float], _by_year(read_money, "money")]
AmountByYear = Annotated[float | Mapping[Any, float], _by_year(read_amount, "number")]
Amounts = Annotated[
    Mapping[str, float],
    read_by(read_amounts, {"type": "object", "additionalProperties": read_amount.schema(), "x-kind": "map of amounts"}),
]
CountByYear = Annotated[float | Mapping[Any, float], _by_year(Quantity(0, 1e7, "12", whole=True), "whole number")]

# Callers may pass a list. It is kept as a tuple, which cannot change.
AsTuple = GetPydanticSchema(lambda sequence, handler: handler(GenericAlias(tuple, (*get_args(sequence), ...))))

# A key left blank, such as `repairs:`, is an empty list or section. A blank number is an error.
BlankIsEmptyList = BeforeValidator(lambda value: () if value is None or value == "" else value)
BlankIsEmptySection = BeforeValidator(lambda value: {} if value is None or value == "" else value)


def too_many_assets(count: int) -> str:
    return f"{count:,} assets are over the limit of {MAX_ASSETS:,}. Split the fleet."


SectionT = TypeVar("SectionT", bound=Section)


def scaled_values(section: Section, factor: float | None, *keys: str) -> dict[str, float]:
    """The keys that have a value, times the factor. Rounding keeps decimal inputs exact."""
    values = {key: getattr(section, key) for key in keys}
    return {key: float(f"{value * factor:.13g}") for key, value in values.items() if value and factor is not None}


def scaled_copy(section: SectionT, factor: float | None, *keys: str) -> SectionT:
    return section.model_copy(update=scaled_values(section, factor, *keys))
