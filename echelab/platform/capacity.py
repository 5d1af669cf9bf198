"""What a cluster has to offer: its nodes, its cores, and its autoscaler."""

import logging
import os
import time

import ray

from echelab._base.core_time import Use, use_of
from echelab._base.errors import InputError
from echelab.platform.actor import Actor
from echelab.platform.probes import Probes
from echelab.platform.ray_internals import free_cores_by_node

_PATIENCE = 20.0  # seconds with no worker before a sweep that has not begun gives up
_PATIENCE_ONCE_BEGUN = 600.0
_PATIENCE_WITH_A_START = 600.0  # for a worker that has its core, on a busy machine
_MOST_FAILED_STARTS = 3  # for each core
_WARN_AFTER = 8.0
_FEWEST_WAITING = 64
_log = logging.getLogger("echelab")


class Capacity:
    def __init__(self, embedded: bool) -> None:
        self.refused: dict[str, str] = {}
        """By node id, the reason."""
        self._embedded, self._probes = embedded, Probes()
        self.silent: set[str] = set()
        """The nodes that do not answer. They are used again when they do."""
        self._failed_starts: list[str] = []
        self._cores: dict[str, int] = {}
        self._waiting_since: float | None = None
        self._begun = self._warned = self._starting = False

    def cores(self) -> int:
        now = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
        if self._cores and any(now[node_id] for node_id in now.keys() - self._cores.keys()):
            self._starting = True  # a waiting worker takes a new core before anyone sees it free
        self._cores = now
        return sum(count for node_id, count in self._cores.items() if node_id not in self.avoided)

    @property
    def avoided(self) -> list[str]:
        return [*self.refused, *self.silent]

    def look(self, actor: Actor) -> Use | None:
        """None while the answer is awaited."""
        return use_of(actor.pid) if self._embedded else self._probes.use(actor.node_id, actor.pid)

    def newly_silent(self) -> set[str]:
        self._probes.exchange()
        before, self.silent = self.silent, self._probes.silent
        return self.silent - before

    def note_failed_start(self, cause: str) -> None:
        self._failed_starts.append(cause)

    def note_free_core(self) -> None:
        """Call this before asking for a worker. Afterwards, the core that it is starting on counts as taken."""
        self._starting |= any(
            free >= 1 for node_id, free in free_cores_by_node().items() if node_id not in self.avoided
        )

    def is_lost(self, node_id: str) -> bool:
        self.cores()
        return node_id not in self._cores

    def refuse(self, node_id: str, reason: str) -> None:
        if node_id not in self.refused:
            self.refused[node_id] = reason
            _log.warning("Not used: %s.", reason)

    def most_workers(self, cores: int) -> int:
        """Those beyond the cores wait for one, and that is what asks an autoscaler for nodes.

        Unlike a request of its own, which would stand until it is withdrawn, they end with the driver.
        """
        return cores if self._embedded else cores + max(_FEWEST_WAITING, cores)

    def watch(self, waiting: bool) -> None:
        """Say why when there is work and no worker, and give up unless nodes are on their way."""
        if not waiting:
            self._waiting_since, self._begun, self._warned = None, True, False
            self._starting, self._failed_starts = False, []
            return
        self._waiting_since = self._waiting_since or time.monotonic()
        waited = time.monotonic() - self._waiting_since
        patience = _PATIENCE_ONCE_BEGUN if self._begun or self._embedded else _PATIENCE
        patience = max(
            _patience_set() or patience, (_PATIENCE_WITH_A_START if self._starting and self.cores() > 0 else 0)
        )
        hopeless = bool(self.refused) and not self._begun and self.cores() == 0
        if len(self._failed_starts) >= _MOST_FAILED_STARTS * max(1, self.cores()):
            raise InputError(f"workers do not start: {self._failed_starts[-1]}. Finished runs are kept")
        if (hopeless or waited > patience) and not _nodes_are_coming():
            raise InputError(f"no worker can be placed: {self._why()}. Finished runs are kept")
        if waited > _WARN_AFTER and not self._warned and not self._embedded:
            self._warned = True
            _log.log(logging.INFO if self._starting else logging.WARNING, "Waiting for a worker: %s.", self._why())

    def _why(self) -> str:
        if cores := self.cores():
            return "it is slow to start" if self._starting else f"the cluster's {cores} cores are taken by other work"
        if self.silent:
            return "the cluster's nodes do not answer"
        return "; ".join(self.refused.values()) or "the cluster has no node with a CPU"


def _patience_set() -> float | None:
    text = os.environ.get("ECHELAB_PATIENCE")
    try:
        return max(float(text), 1e-9) if text else None
    except ValueError:
        raise InputError(f"ECHELAB_PATIENCE should be a number of seconds, not '{text}'") from None


def _nodes_are_coming() -> bool:
    from ray.autoscaler.v2.sdk import get_cluster_status

    try:
        status = get_cluster_status(ray.get_runtime_context().gcs_address, timeout=5)
    except Exception:  # there is no autoscaler
        return False
    return bool(status.pending_launches or status.pending_nodes)
