"""Labels for metered charging. Such a label is a line: all states between two, with one amount still undecided."""

from echelab.solvers.kernels.problem.chargers import Chargers
from echelab.solvers.kernels.runtime.arrays import RealRows
from echelab.solvers.kernels.runtime.compiler import inlined
from echelab.solvers.kernels.runtime.value import Value

PARENT, STATION, WORK, RESTED, CHOICE, COLUMNS = range(12, 18)  # those after the two ends hold the tag
NO_STATION = -1
NEVER = 1e30  # a latest start that can be computed with


class Point(Value):
    driven: float  # how much farther a full battery would last
    cost: float  # without the hours
    duration: float  # with the next two, the span of the day so far
    time: float
    latest_start: float
    share: float  # where on the parent's line it comes from


class Line(Value):
    """Either `high` has more charge and is no better in anything else, or the two have the same charge."""

    low: Point
    high: Point


class Tag(Value):
    """What all states of a line have in common."""

    parent: int  # its row, or -1
    station: int
    work: float  # since the start or the break. It stays 0 for a van that takes none.
    rested: bool
    choice: int  # the option of a stop, or the slot at a station


@inlined
def between(line: Line, share: float) -> Point:
    low, high = line.low, line.high
    return Point(
        low.driven + share * (high.driven - low.driven),
        low.cost + share * (high.cost - low.cost),
        low.duration + share * (high.duration - low.duration),
        low.time + share * (high.time - low.time),
        low.latest_start + share * (high.latest_start - low.latest_start),
        low.share + share * (high.share - low.share),
    )


@inlined
def crossing(at_low: float, at_high: float) -> float:
    """Where a linear quantity passes 0, or 1 if it does not."""
    return at_low / (at_low - at_high) if min(at_low, at_high) < 0 < max(at_low, at_high) else 1.0


@inlined
def spread_of(point: Point) -> float:
    """The hours of a vehicle that must wait."""
    return point.time - point.latest_start


@inlined
def bend_of(line: Line) -> float:
    """Where it has spent all its waiting on charging, so that any more would add to its hours."""
    return crossing(line.low.duration - spread_of(line.low), line.high.duration - spread_of(line.high))


@inlined
def clipped(line: Line, at_low: float, at_high: float, slack: float) -> Line:
    """The part where a linear quantity is not above 0, or else the end where it is lowest."""
    if max(at_low, at_high) <= slack:
        return line
    if at_low <= at_high:
        return Line(line.low, between(line, at_low / (at_low - at_high)) if at_low < 0 else line.low)
    return Line(between(line, at_low / (at_low - at_high)) if at_high < 0 else line.high, line.high)


@inlined
def moved(point: Point, length: float, cost: float, time: float, spans: float) -> Point:
    """`spans` is 1 where durations are kept, and otherwise 0."""
    duration = point.duration + spans * time
    return Point(point.driven + length, point.cost + cost, duration, point.time + time, point.latest_start, point.share)


@inlined
def charging_time(chargers: Chargers, kind: int, before: float, after: float) -> float:
    """`before` and `after` are values of `driven`."""
    time = 0.0
    for step in range(chargers.steps[kind]):
        until = max(after, chargers.until[kind, step])
        if until < before:
            time, before = time + chargers.pace[kind, step] * (before - until), until
    return time


@inlined
def read_line(table: RealRows, row: int) -> Line:
    at = table[row]
    return Line(Point(at[0], at[1], at[2], at[3], at[4], at[5]), Point(at[6], at[7], at[8], at[9], at[10], at[11]))


@inlined
def as_parent(table: RealRows, row: int) -> Line:
    at = table[row]
    return Line(Point(at[0], at[1], at[2], at[3], at[4], 0.0), Point(at[6], at[7], at[8], at[9], at[10], 1.0))


@inlined
def write_line(table: RealRows, row: int, line: Line, tag: Tag) -> None:
    at, low, high = table[row], line.low, line.high
    at[0], at[1], at[2], at[3], at[4], at[5] = low.driven, low.cost, low.duration, low.time, low.latest_start, low.share
    at[6], at[7], at[8], at[9], at[10] = high.driven, high.cost, high.duration, high.time, high.latest_start
    at[11], at[PARENT], at[STATION] = high.share, tag.parent, tag.station
    at[WORK], at[RESTED], at[CHOICE] = tag.work, tag.rested, tag.choice


@inlined
def read_tag(table: RealRows, row: int) -> Tag:
    at = table[row]
    return Tag(int(at[PARENT]), int(at[STATION]), at[WORK], at[RESTED] > 0, int(at[CHOICE]))


@inlined
def copy_row(source: RealRows, row: int, target: RealRows, to: int) -> None:
    for column in range(COLUMNS):
        target[to, column] = source[row, column]


@inlined
def copy_as_root(source: RealRows, row: int, target: RealRows, to: int) -> None:
    copy_row(source, row, target, to)
    target[to, PARENT] = -1
