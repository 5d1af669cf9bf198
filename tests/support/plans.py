"""Plans for testing operators, written and read by id."""

from echelab.solvers.kernels.encoding import encode
from echelab.solvers.kernels.operators.work import Work, work_fields
from echelab.solvers.kernels.problem.nodes import node_ids
from echelab.solvers.kernels.routes.edits import add_routes, close_gaps
from echelab.solvers.kernels.routes.journal import copy_plan
from echelab.solvers.kernels.routes.plan import new_plan
from support.towns import town


def points(*places, **fields):
    return [{"x": x, "y": y} | fields for x, y in places]


def street(**fields):
    """Satellites at 0, 100 and 110, and C1 to C8 at 10, 20, ... 80, each with a demand of 1. A van carries 4."""
    data = {
        "depot": {"x": 0, "y": -50},
        "satellites": points((0, 0), (100, 0), (110, 0)),
        "customers": points(*((10 * k, 0) for k in range(1, 9)), demand=1),
        "vans": {"capacity": 4},
    }
    return town(**data | fields)


ROUTES = ["S1 C1 C2 C3", "S1 C4", "S2 C8 C7 C6 C5"]


class Bench:
    """A solver's state, holding the given van routes."""

    def __init__(self, make_state, instance=None, routes=ROUTES, stations_as_stops=False):
        self.instance = instance or street()
        self.problem, self.ids = encode(self.instance, stations_as_stops), node_ids(self.instance)
        self.state = make_state(self.problem)
        self.plan, self.args = self.state.plan, (self.problem, self.state)
        self._start = new_plan(
            self.problem, len(self.plan.size) == self.problem.customers, self.plan.load_until.size > 0
        )
        for route in routes:
            home, *stops = map(self.ids.index, route.split())
            add_routes(self.problem, self._start, home, [stops])
        self.reset()

    def reset(self):
        for plan in (self.state.saved, self.plan):
            copy_plan(self._start, plan)
        self.state.allowed[:] = 1

    def absent(self):
        return frozenset(self.ids[node] for node in self.plan.absent[: self.plan.absent_count])

    def allowed(self):
        return frozenset(self.ids[node] for node in self.state.allowed.nonzero()[0])

    def routes(self):
        close_gaps(self.problem, self.plan)
        stops = (self.plan.stops[route, : size + 1] for route, size in enumerate(self.plan.size) if size)
        return sorted(" ".join(self.ids[node] for node in route) for route in stops)

    def outcomes(self, operator, look=None, tries=200):
        """What `look`, by default the absent customers, shows after each of many calls from the same start."""
        seen = []
        for _ in range(tries):
            self.reset()
            operator(*self.args)
            seen.append((look or self.absent)())
        return seen


def work(problem, seed=1, **layout):
    """The state of a search that has no operators."""
    return Work(**work_fields(problem, seed, None, (), **layout))


def names(*texts):
    return {frozenset(text.split()) for text in texts}
