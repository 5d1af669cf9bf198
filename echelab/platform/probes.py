"""Look at a worker from outside, on its node. That also shows a frozen node, a minute before Ray does."""

import time
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from echelab._base.core_time import Use, use_of
from echelab.platform.actor import USUAL_PRIORITY

_PATIENCE = 20.0  # seconds
_FRESH = 3.0


class Probes:
    def __init__(self) -> None:
        self._open: dict[str, tuple[Any, float]] = {}
        self._wanted: dict[str, set[int]] = {}
        self._seen: dict[tuple[str, int], tuple[Use | None, float]] = {}
        options: dict[str, Any] = {"num_cpus": 0, "max_retries": 0, "runtime_env": {"env_vars": USUAL_PRIORITY}}
        self._task: Any = ray.remote(**options)(_uses)

    @property
    def silent(self) -> set[str]:
        """The nodes whose answer is overdue."""
        return {node_id for node_id, (_, asked) in self._open.items() if time.monotonic() - asked > _PATIENCE}

    def use(self, node_id: str, pid: int) -> Use | None:
        """A fresh answer, once. Until there is one, it asks."""
        use, seen = self._seen.pop((node_id, pid), (None, 0.0))
        self._wanted.setdefault(node_id, set()).add(pid)
        return use if time.monotonic() - seen < _FRESH else None

    def exchange(self) -> None:
        """Take the answers that have come, and send each node one question for all its overdue workers."""
        for node_id, (reply, _) in list(self._open.items()):
            if ray.wait([reply], timeout=0)[0]:
                del self._open[node_id]
                with suppress(RayError):  # the node is dead, which its workers' replies will say
                    self._seen |= {(node_id, pid): (use, time.monotonic()) for pid, use in ray.get(reply).items()}
        for node_id in self._wanted.keys() - self._open.keys():
            task = self._task.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node_id, soft=False))
            self._open[node_id] = task.remote(self._wanted.pop(node_id)), time.monotonic()


def _uses(pids: set[int]) -> dict[int, Use | None]:
    return {pid: use_of(pid) for pid in pids}
