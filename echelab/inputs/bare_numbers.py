"""In a table with real units, a bare speed is in km/h, a power in kW, a wage by the hour and a short shift in hours."""

from collections.abc import Iterator
from typing import Any

from echelab.inputs.clock import clock_minutes
from echelab.inputs.units import Kind, Measure, kind_of, measure_in, with_unit

_USUAL = {
    "speed": ("km/h", 3),
    "power": ("kW", 2),
    "cost_per_time": ("/h", 3),
    "max_duration": ("h", 0),
    "break_after": ("h", 0),
}
"""By field: the unit, and the number below which that unit is doubted."""
_LONGEST_IN_HOURS = 24
_TELL_NOTHING = (None, Kind.LOAD, Kind.HANDLING, Kind.MONEY)


def units_in(value: Any, name: str = "") -> Iterator[str]:
    """Each unit of time, length or energy in native data, or in changes by their dotted names."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from units_in(each, f"{name}.{key}")
    elif type(value) in (list, tuple):
        for each in value:
            yield from units_in(each, name)
    elif isinstance(value, Measure | str) and (kind := kind_of(name)) not in _TELL_NOTHING and kind:
        try:
            if isinstance(value, str) and (":" in value or clock_minutes(value) is not None):
                yield "min"
            elif measure := value if isinstance(value, Measure) else measure_in(value, kind):
                yield from filter(None, [measure.unit])
        except ValueError:  # which its field will name
            return


def give_usual_units(fields: dict[str, Any], in_miles: bool) -> Iterator[str]:
    """Change a type, a station or settings in place. Yields a doubt for each number that may have another unit."""
    for name, value in fields.items():
        field = name.rpartition(".")[2]
        if isinstance(value, dict):
            yield from give_usual_units(value, in_miles)
        elif field == "power" and isinstance(value, list):
            for step in (each for each in value if isinstance(each, list) and len(each) == 2):
                yield from give_usual_units(rate := {field: step[1]}, in_miles)
                step[1] = rate[field]
        elif field in _USUAL and type(value) in (int, float) and value > 0:
            unit, least = _USUAL[field]
            if unit != "h" or value <= _LONGEST_IN_HOURS:
                fields[name] = with_unit(repr(value), unit)
            if value < least or (field == "speed" and in_miles):
                yield f"A bare {field} of {value:g} counts as {with_unit(f'{value:g}', unit)}. Write it with its unit."
