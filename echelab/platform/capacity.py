"""What a cluster has to offer: its nodes, its cores, and its autoscaler."""

import logging
import os
import time
from contextlib import suppress

import ray

from echelab._base.errors import InputError

_PATIENCE = 20.0  # seconds with no worker before a sweep that has not begun gives up
_PATIENCE_ONCE_BEGUN = 600.0
_WARN_AFTER = 8.0
_MOST_REQUESTED = 4096  # cores; each is one entry in the autoscaler's request
_REQUEST_EVERY = 10.0
_log = logging.getLogger("echelab")


class Capacity:
    def __init__(self, embedded: bool) -> None:
        self.refused: dict[str, str] = {}
        """By node id, the reason."""
        self._embedded = embedded
        self._cores: dict[str, int] = {}
        self._requested, self._requested_at = 0, -_REQUEST_EVERY
        self._waiting_since: float | None = None
        self._begun = self._warned = False

    def cores(self) -> int:
        self._cores = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"]}
        return sum(count for node_id, count in self._cores.items() if node_id not in self.refused)

    def is_lost(self, node_id: str) -> bool:
        self.cores()
        return node_id not in self._cores

    def refuse(self, node_id: str, reason: str) -> None:
        if node_id not in self.refused:
            self.refused[node_id] = reason
            _log.warning("Not used: %s.", reason)

    def request(self, cores: int) -> None:
        """Ask the autoscaler, if there is one. 0 withdraws the request."""
        from ray.autoscaler.sdk import request_resources

        cores, now = min(cores, _MOST_REQUESTED), time.monotonic()
        if (
            not self._embedded
            and cores != self._requested
            and (cores == 0 or now - self._requested_at > _REQUEST_EVERY)
        ):
            self._requested, self._requested_at = cores, now
            with suppress(Exception):  # a request is only a hint, and a cluster may have nobody to take it
                request_resources(num_cpus=cores)

    def watch(self, waiting: bool) -> None:
        """Say why when there is work and no worker, and give up unless nodes are on their way."""
        if not waiting:
            self._waiting_since, self._begun, self._warned = None, True, False
            return
        self._waiting_since = self._waiting_since or time.monotonic()
        waited = time.monotonic() - self._waiting_since
        patience = _PATIENCE_ONCE_BEGUN if self._begun or self._embedded else _PATIENCE
        hopeless = bool(self.refused) and not self._begun and self.cores() == 0
        if (hopeless or waited > float(os.environ.get("ECHELAB_PATIENCE") or patience)) and not _nodes_are_coming():
            raise InputError(f"no worker can be placed: {self._why()}. Finished runs are kept")
        if waited > _WARN_AFTER and not self._warned and not self._embedded:
            self._warned = True
            _log.warning("Waiting for a worker: %s.", self._why())

    def _why(self) -> str:
        if cores := self.cores():
            return f"the cluster's {cores} cores are taken by other work, or its workers do not start"
        return "; ".join(self.refused.values()) or "the cluster has no node with a CPU"


def _nodes_are_coming() -> bool:
    from ray.autoscaler.v2.sdk import get_cluster_status

    try:
        status = get_cluster_status(ray.get_runtime_context().gcs_address, timeout=5)
    except Exception:  # there is no autoscaler
        return False
    return bool(status.pending_launches or status.pending_nodes)
