"""Whether a node answers. Ray takes over a minute to give up on a frozen one, whose runs look hung till then."""

import time
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

_PATIENCE = 20.0  # seconds
_FRESH = 3.0


class Probes:
    def __init__(self) -> None:
        self._open: dict[str, tuple[Any, float]] = {}
        self._answered: dict[str, float] = {}
        self._task = ray.remote(num_cpus=0, max_retries=0)(lambda: None)

    @property
    def silent(self) -> set[str]:
        """The nodes whose answer is overdue."""
        return {node_id for node_id, (_, asked) in self._open.items() if time.monotonic() - asked > _PATIENCE}

    def answers(self, node_id: str) -> bool:
        """Ask, unless the node has just answered or has been asked."""
        if time.monotonic() - self._answered.get(node_id, -_FRESH) < _FRESH:
            return True
        if node_id not in self._open:
            there = NodeAffinitySchedulingStrategy(node_id, soft=False)
            self._open[node_id] = self._task.options(scheduling_strategy=there).remote(), time.monotonic()
        return False

    def listen(self) -> None:
        for node_id, (reply, _) in list(self._open.items()):
            if ray.wait([reply], timeout=0)[0]:
                del self._open[node_id]
                try:
                    ray.get(reply)
                except RayError:  # the node is dead, which its workers' replies will say
                    continue
                self._answered[node_id] = time.monotonic()
