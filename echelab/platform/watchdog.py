"""Whether a run has hung. One that is overdue only because it gets no core has not."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ray

from echelab._base.core_time import Use
from echelab.platform.actor import Actor, Phase
from echelab.solvers.registry import solver_class

_GRACE = 10.0  # seconds beyond one and a half budgets
_SECONDS_PER_ARC = 3e-7  # allowed for setting up a large instance
_STALL = 60.0  # seconds with no new iteration, on a budget of iterations
_SLOWEST_REPLAY = 20  # budgets. It does the same work, on a machine of any speed.
_PING = 5.0
_LOADING = 900.0
_BUSY = 0.05  # of a core; an idle worker uses a fifth of that
_LOOKS_TO_WIND_UP, _LOOKS_TO_HANG = 2, 5  # in a row, at a run that waits


class Watch:
    """Over one phase of one actor."""

    def __init__(self, actor: Actor) -> None:
        self._actor, self.reply = actor, actor.reply
        self._since, self._used = actor.since, actor.used  # at the last sign of progress
        self._ping: Any = None
        self._iterations = self._idle_looks = 0
        self._last_look: tuple[float, float] | None = None

    def hang(self, look: Callable[[Actor], Use | None]) -> str | None:
        """How the run has hung, if it has. Call it about once a second. `look` gives None until it knows."""
        actor, run = self._actor, self._actor.runs[0]
        setup, budget = _SECONDS_PER_ARC * run.nodes**2, run.budget.seconds
        if actor.phase == Phase.PREPARING:
            limit, cause = _LOADING, f"the solver did not load within {_LOADING:.0f} s"
        elif budget is not None:
            limit = (_SLOWEST_REPLAY if run.script else 1.5) * budget + _GRACE + setup
            cause = f"the solver hung: it was stopped after {actor.age:.0f} s on a budget of {budget:g} s"
        else:
            self._ask_for_progress()
            limit, cause = _STALL + setup, f"the solver hung: no new iteration for {self._age:.0f} s"
        if self._age <= limit or (use := look(actor)) is None:
            return None
        self._note(use)
        on_iterations = actor.phase == Phase.SOLVING and budget is None
        if self._idle_looks == _LOOKS_TO_WIND_UP and actor.phase == Phase.SOLVING and not on_iterations:
            actor.handle.call.remote("wind_up")
        may_compute_on = on_iterations and solver_class(run.solver.origin).exact  # one iteration can take hours
        is_spent = use.seconds - self._used > limit and not may_compute_on
        return cause if is_spent or self._idle_looks >= _LOOKS_TO_HANG else None

    @property
    def _age(self) -> float:
        return time.monotonic() - self._since

    def _note(self, use: Use) -> None:
        now, before, self._last_look = time.monotonic(), self._last_look, (time.monotonic(), use.seconds)
        has_computed = before is not None and use.seconds - before[1] > _BUSY * (now - before[0])
        self._idle_looks = 0 if use.wants_core or has_computed else self._idle_looks + 1

    def _ask_for_progress(self) -> None:
        if self._ping is not None and ray.wait([self._ping], timeout=0)[0]:
            with suppress(ray.exceptions.RayError):  # the run's own reply will say why
                iterations, used = ray.get(self._ping)
                if iterations != self._iterations:
                    self._iterations, self._since, self._used, self._idle_looks = iterations, time.monotonic(), used, 0
            self._ping = None
        if self._ping is None and self._age > _PING:
            self._ping = self._actor.handle.call.remote("iterations")
