"""When each van charges at its home, by a linear program.

One day follows another, so the clock is a ring: a van that is still plugged in at 07:00 shares the grid with one that
is already back by then.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from echelab.electrifying.plans import Duty
from echelab.electrifying.spec import Charging
from echelab.model.nodes import Station
from echelab.model.notes import DAY
from echelab.model.tour import charging_stretches
from echelab.outputs.drivers import HomeCharge
from echelab.solvers.linear import Draft

_TIE = 1e-4  # a share of the highest price, which decides between schedules that cost the same
_LEAST_KW = 1e-6


class Socket(NamedTuple):
    """A home, with one kind of charger."""

    charging: Charging
    tariff: dict[float, float]
    power: float

    def price_at(self, minute: float) -> float:
        return self.tariff[max((time for time in self.tariff if time <= minute), default=max(self.tariff))]


class Bill(NamedTuple):
    peak: float
    nights: list[float]
    """What the energy of each costs."""


class _Slot(NamedTuple):
    """A stretch of one van's night, in which nothing changes."""

    start: float
    end: float
    price: float
    column: int
    """Of the kW that it draws then."""


def bill(socket: Socket, nights: Sequence[Sequence[Duty]], weights: Sequence[float]) -> Bill | None:
    """The cheapest peak and charging, with each night at its weight. None if some van cannot be full again."""
    draft = Draft()
    cost_of_peak = socket.charging.cost_per_peak_kw + _TIE * _unit(socket) * sum(weights)
    peak = draft.column(cost_of_peak, upper=socket.charging.grid or math.inf)
    slots = [_add_night(draft, socket, *night, peak) for night in zip(nights, weights, strict=True)]
    if (program := draft.program(_unit(socket))).solve() is None:
        return None
    kw = program.values
    costs = [sum(kw[s.column] * (s.end - s.start) / 60 * s.price for van in night for s in van) for night in slots]
    return Bill(float(kw[peak]), [*map(float, costs)])


def deliverable(socket: Socket, duties: Sequence[Duty]) -> float:
    """The largest share of its need that each van can get."""
    draft = Draft()
    peak, share = draft.column(0.0, upper=socket.charging.grid or math.inf), draft.column(-1.0, upper=1.0)
    _add_night(draft, socket, duties, 0.0, peak, share)
    return -(draft.program(1.0).solve() or 0.0)


def schedule(socket: Socket, duties: Sequence[Duty], peak: float) -> list[list[HomeCharge]]:
    """For each van. Among the cheapest, it is one that charges early, and first those that were back first."""
    draft = Draft()
    slots = _add_night(draft, socket, duties, 1.0, draft.column(0.0, upper=peak + _LEAST_KW), haste=_TIE)
    (program := draft.program(_unit(socket))).solve()
    kw, vans = program.values, []
    for van in slots:
        stretches = (list(alike) for _, alike in itertools.groupby(van, lambda slot: round(kw[slot.column], 3)))
        charges = (HomeCharge(each[0].start, each[-1].end, float(kw[each[0].column])) for each in stretches)
        vans.append([each for each in charges if each.power > 100 * _LEAST_KW])
    return vans


def _unit(socket: Socket) -> float:
    return max(socket.tariff.values()) or 1.0


def _add_night(
    draft: Draft,
    socket: Socket,
    duties: Sequence[Duty],
    weight: float,
    peak: int,
    share: int | None = None,
    haste: float = 0.0,
) -> list[list[_Slot]]:
    """The slots of each van, in their order. With a column `share`, each needs only that share of its energy."""
    moments = {0.0, *socket.tariff, *(time % DAY for duty in duties for time in (duty.leaves, duty.back))}
    moments |= {*range(0, DAY, 60)} if haste else set()  # or a van would charge slowly through a long stretch
    stretches = list(itertools.pairwise([*sorted(moments), DAY]))
    totals: list[dict[int, float]] = [{peak: -1.0} for _ in stretches]
    vans, latest_first = [], sorted(range(len(duties)), key=lambda place: -duties[place].back)
    for place, duty in enumerate(duties):
        slots, most, urgency = [], _most_power(socket, duty), 1 + latest_first.index(place)
        for (start, end), total in zip(stretches, totals, strict=True):
            since_return = ((start + end) / 2 - duty.back) % DAY
            if since_return < DAY - (duty.back - duty.leaves):
                price, middle = socket.price_at(start), duty.back + since_return
                delay = haste * _unit(socket) * urgency * since_return / DAY
                column = draft.column((weight * price + delay) * (end - start) / 60, upper=most)
                slots.append(_Slot(middle - (end - start) / 2, middle + (end - start) / 2, price, column))
                total[column] = 1.0
        need, hours = duty.lack / socket.charging.efficiency, {s.column: (s.end - s.start) / 60 for s in slots}
        if share is None:
            draft.row(hours, need, need)
        else:
            draft.row(hours | {share: -need}, 0.0, 0.0)
        vans.append(sorted(slots))
    for total in totals:
        draft.row(total, upper=0.0)
    return vans


def _most_power(socket: Socket, duty: Duty) -> float:
    """In kW. A battery whose power falls as it fills counts with the lowest that it passes."""
    assert duty.battery is not None
    stretches = charging_stretches(duty.battery, Station(power=socket.power / 60), duty.lack, duty.lack)
    return min((60 * energy / minutes for energy, minutes in stretches if minutes > 0), default=socket.power)
