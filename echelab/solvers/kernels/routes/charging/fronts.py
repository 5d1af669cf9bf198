"""Keep, of the lines at one stop, only the parts that no other line beats."""

from echelab.solvers.kernels.routes.charging.lines import (
    Line,
    Point,
    Tag,
    between,
    read_line,
    read_tag,
    write_line,
)
from echelab.solvers.kernels.routes.charging.meter import MOST_KEPT, MOST_LINES, Meter
from echelab.solvers.kernels.runtime.compiler import apart, inlined

_ALIKE = 1e-12  # relative: what rounding may have added
_COARSENESS = 0.002  # of a route, for each square of a line too many
_WHOLE = 1e-9  # of a line


@apart
def merge_line(meter: Meter, line: Line, tag: Tag) -> bool:
    """Say whether any of it is kept."""
    front, spans = meter.front, meter.spans > 0
    favour = _COARSENESS * max(0, meter.found - (MOST_KEPT if meter.blind else meter.exact_lines)) ** 2
    for old in range(meter.found):
        theirs = read_line(front, old)
        theirs = Line(_favoured(meter, theirs.low, favour), _favoured(meter, theirs.high, favour))
        if _may_beat(theirs, line) and _is_as_fresh(read_tag(front, old), tag, favour * meter.time_scale):
            beaten, line = _trimmed(theirs, line, spans)
            if beaten:
                return False
    old = 0
    while old < meter.found:
        beaten, theirs = False, read_line(front, old)
        if _may_beat(line, theirs) and _is_as_fresh(tag, read_tag(front, old), 0.0):
            beaten, theirs = _trimmed(line, theirs, spans)
            source = old
            if beaten:
                source = meter.found = meter.found - 1
                theirs = read_line(front, source)
            write_line(front, old, theirs, read_tag(front, source))
        old += not beaten
    if meter.found == MOST_LINES:
        return False
    write_line(front, meter.found, line, tag)
    meter.found += 1
    return True


@inlined
def _is_as_fresh(one: Tag, other: Tag, favour: float) -> bool:
    """Whether the first may do as much more work."""
    return (other.rested or not one.rested) and _margin(one.work - favour, other.work) >= 0


@inlined
def _favoured(meter: Meter, point: Point, share: float) -> Point:
    driven, cost, time = (
        point.driven - share * meter.charge_scale,
        point.cost - share * meter.cost_scale,
        share * meter.time_scale,
    )
    return Point(driven, cost, point.duration - time, point.time - time, point.latest_start + time, point.share)


@inlined
def is_no_worse(one: Point, other: Point) -> bool:
    """In all but charge."""
    in_time = _margin(one.time, other.time) >= 0 and _margin(one.duration, other.duration) >= 0
    return _margin(one.cost, other.cost) >= 0 and in_time and _margin(other.latest_start, one.latest_start) >= 0


@inlined
def _margin(lower: float, higher: float) -> float:
    return higher - lower + _ALIKE * abs(higher)


@inlined
def _may_beat(one: Line, other: Line) -> bool:
    cheap = _margin(min(one.low.cost, one.high.cost), max(other.low.cost, other.high.cost)) >= 0
    early = _margin(min(one.low.time, one.high.time), max(other.low.time, other.high.time)) >= 0
    return cheap & early & (_margin(one.high.driven, other.low.driven) >= 0)


@apart
def _trimmed(one: Line, other: Line, spans: bool) -> tuple[bool, Line]:
    """Whether the first line beats all of the other, and else the other without an end that it beats.

    A state is beaten by the first line's low end if that has as much charge, and else by its point of the same charge.
    """
    low, high = other.low, other.high
    if one.low.driven == one.high.driven and not is_no_worse(one.low, one.high):
        return _beats_point(one, low, spans) and _beats_point(one, high, spans), other
    begin, end = _where(0.0, 1.0, _margin(one.high.driven, low.driven), _margin(one.high.driven, high.driven))
    begin, end = _where_no_worse(begin, end, Line(one.low, one.low), other, spans)
    if begin <= end and one.high.driven < one.low.driven and high.driven < one.low.driven:
        scale = 1 / (one.low.driven - one.high.driven)
        alike = (
            between(one, (one.low.driven - low.driven) * scale),
            between(one, (one.low.driven - high.driven) * scale),
        )
        begin, end = _where_no_worse(begin, end, Line(alike[0], alike[1]), other, spans)
    if end - begin <= _WHOLE:
        return False, other
    if begin <= _WHOLE:
        return end >= 1 - _WHOLE, Line(between(other, end), high)
    return False, Line(low, between(other, begin)) if end >= 1 - _WHOLE else other


@apart
def _beats_point(one: Line, point: Point, spans: bool) -> bool:
    """For a line whose points all have the same charge."""
    begin, end = _where_no_worse(0.0, 1.0, one, Line(point, point), spans)
    return begin <= end and _margin(one.low.driven, point.driven) >= 0


@inlined
def _where_no_worse(begin: float, end: float, one: Line, other: Line, spans: bool) -> tuple[float, float]:
    low, high = other.low, other.high
    begin, end = _where(begin, end, _margin(one.low.cost, low.cost), _margin(one.high.cost, high.cost))
    begin, end = _where(begin, end, _margin(one.low.time, low.time), _margin(one.high.time, high.time))
    if not spans:
        return begin, end
    begin, end = _where(begin, end, _margin(one.low.duration, low.duration), _margin(one.high.duration, high.duration))
    at_low, at_high = _margin(low.latest_start, one.low.latest_start), _margin(high.latest_start, one.high.latest_start)
    return _where(begin, end, at_low, at_high)


@inlined
def _where(begin: float, end: float, at_low: float, at_high: float) -> tuple[float, float]:
    """Narrow an interval of shares to where a linear quantity is not negative."""
    if at_low < 0:
        return (max(begin, at_low / (at_low - at_high)) if at_high >= 0 else 2.0), end
    return begin, (min(end, at_low / (at_low - at_high)) if at_high < 0 else end)
