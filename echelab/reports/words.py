"""Fields, values and verdicts, as a report says them."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from echelab._base.words import counted
from echelab.reports.blocks import cell

if TYPE_CHECKING:
    from echelab.reports.intervals import Estimate

TIMES_SUFFIX = ".times"
"""It marks the column of a varied field that holds the factor, where the values are multiples."""
TOO_CLOSE = "too close to call"
_COUNTED = {"stations.count": "station", "vans.count": "van", "trucks.count": "truck"}
_OWN_WORDS = {
    "stations.count": "number of charging stations",
    "vans.count": "number of vans",
    "trucks.count": "number of trucks",
    "satellites.max_vehicles": "limit of vans per satellite",
    "first_echelon": "kind of supply",
    "stations.cost_per_energy": "price of energy",
    "stations.power": "charging power",
    "vans.battery.consumption": "van consumption",
}
_SINGULAR = {name + "s": name for name in ("van", "truck", "satellite", "customer", "station")}
_TYPE_COUNT = re.compile(r"(van|truck)s\.(.+)\.count", re.DOTALL)
_FEW_UNITS, _MOST_NAMED = 5, 4


def is_partial(field: str) -> bool:
    return field.endswith(".battery.partial")


def shown(value: Any) -> str:
    return "no limit" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def heading(field: str) -> str:
    """For a table, whose files programs read."""
    return field.removesuffix(TIMES_SUFFIX) + " ×" if field.endswith(TIMES_SUFFIX) else field


def in_words(field: str) -> str:
    """`vans.battery.capacity` is the van battery capacity."""
    if field.endswith(TIMES_SUFFIX):
        return f"{in_words(field.removesuffix(TIMES_SUFFIX))}, times its own"
    if found := _TYPE_COUNT.fullmatch(field):
        return f"number of {found[2]} {found[1]}s"
    if is_partial(field):
        return f"{in_words(field.removesuffix('.battery.partial'))} partial charging"
    return _OWN_WORDS.get(field) or " ".join(_SINGULAR.get(part, part).replace("_", " ") for part in field.split("."))


def setting(field: str, value: Any) -> str:
    """Such as `5 stations`, or `a van battery of 60`."""
    if field.endswith(TIMES_SUFFIX):
        return f"{shown(value)} times the {in_words(field.removesuffix(TIMES_SUFFIX))}"
    if is_partial(field):
        owner = (
            "" if field == "vans.battery.partial" else f" of each {in_words(field.removesuffix('.battery.partial'))}"
        )
        return f"{'partial' if value else 'full'} charging{owner}"
    name = in_words(field).replace("battery capacity", "battery")
    if value is None:
        return f"no limit on the {name}"
    if type(value) not in (int, float):
        is_amount = field.endswith(".power") or str(value)[:1].isdigit()
        return f"a {name} of {value}" if is_amount else f"{name} {shown(value)}"
    if found := _TYPE_COUNT.fullmatch(field):
        return counted(int(value), f"{found[2]} {found[1]}")
    return counted(int(value), _COUNTED[field]) if field in _COUNTED else f"a {name} of {shown(value)}"


def is_mix(fields: Sequence[str]) -> bool:
    """Whether these are the counts of several types."""
    return len(fields) > 1 and all(map(_TYPE_COUNT.fullmatch, fields))


def settings(fields: Sequence[str], values: Sequence[Any]) -> str:
    """A mix of types is `8 bike + 4 electric`."""
    if is_mix(fields):
        ids = [field.split(".", 1)[1].removesuffix(".count") for field in fields]
        parts = [f"{'any' if n is None else shown(n)} {id_}" for id_, n in zip(ids, values, strict=True) if n != 0]
        return " + ".join(parts) or f"no {' or '.join(ids)}"
    return listed([setting(field, value) for field, value in zip(fields, values, strict=True)])


def listed(items: Sequence[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def some(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    return "; ".join(names[:most]) + (f"; and {len(names) - most} more" if len(names) > most else "")


def rounded(value: float) -> str:
    """To three digits, for a sentence."""
    return "0" if abs(value) < 1e-9 else f"{value:,.0f}" if abs(value) >= 100 else f"{float(f'{value:.3g}'):g}"


def percent(value: float) -> str:
    return f"{round(value, 1 if abs(value) >= 0.95 else 2) + 0:g}%"


def more_or_less(change: float, more: str = "more") -> str:
    """Of a change in percent."""
    return f"{percent(abs(change))} {more if change >= 0 else 'less'}"


def interval(found: "Estimate", suffix: str = "") -> str:
    """To follow the mean in a sentence. It is empty where there is no interval."""
    if found.low is not None and found.is_constant:
        return f" (the same in each of the {found.units} cases)"
    return "" if found.low is None else f" (95% interval {cell(found.low)}{suffix} to {cell(found.high)}{suffix})"


def settle(difference: "Estimate", unit: str, refine: bool = False) -> str:
    """A sentence on what would settle a difference that is too close to call. With `refine`, that would help too."""
    if difference.is_nil:
        return f"No {unit} shows any difference, so only a longer budget or other instances could settle it."
    needed = difference.units_needed
    wanted = _FEW_UNITS if difference.low is None else needed and max(needed, _FEW_UNITS)
    key = f" (seeds: {wanted})" if unit == "seed" else ""
    also = ", and refine: true would help" if refine else ""
    if difference.low is None:
        return f"One {unit} gives no interval: run {wanted} or more {unit}s{key} to settle it{also}."
    if wanted is None:
        return f"It is so small beside the spread that only a thousand {unit}s or more could settle it{also}."
    return f"About {wanted} {unit}s{key} would settle a difference of this size{also}."
