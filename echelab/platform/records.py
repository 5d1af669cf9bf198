"""The record of a finished run, as one row in one Arrow file."""

import itertools
import json
import time
import zlib
from typing import Any

import pyarrow as pa

from echelab._base.errors import InputError
from echelab.model.solution import Solution
from echelab.platform.run import Run, Stage

Record = dict[str, Any]

_IDS = pa.list_(pa.string())
_TRUCK, _VAN = {"stops": _IDS, "loads": pa.list_(pa.float64())}, {"satellite": pa.string(), "stops": _IDS}
_CHOICES = {"vehicle": pa.string(), "departures": pa.list_(pa.float64()), "charges": pa.list_(pa.float64())}
_DAYS = _CHOICES | {"break_at": pa.int32(), "waits": pa.list_(pa.float64())}
_PLAIN_ROUTES = {"first_echelon": pa.list_(pa.struct(_TRUCK)), "second_echelon": pa.list_(pa.struct(_VAN))}
_RESTLESS_ROUTES = {
    "first_echelon": pa.list_(pa.struct(_TRUCK | {"depot": pa.string()} | _CHOICES)),
    "second_echelon": pa.list_(pa.struct(_VAN | _CHOICES)),
}
SCHEMA = pa.schema(
    {
        "run_key": pa.string(),
        "status": pa.string(),
        "message": pa.string(),  # why it is infeasible or failed
        "cost": pa.float64(),
        "lower_bound": pa.float64(),
        "optimal": pa.bool_(),
        "seconds": pa.float64(),
        "iterations": pa.int64(),
        "first_echelon": pa.list_(pa.struct(_TRUCK | {"depot": pa.string()} | _DAYS)),
        "second_echelon": pa.list_(pa.struct(_VAN | _DAYS)),
        "trace": pa.list_(pa.struct({"seconds": pa.float64(), "iterations": pa.int64(), "cost": pa.float64()})),
        "operators": pa.list_(pa.struct({"name": pa.string(), "calls": pa.int64(), "improvements": pa.int64()})),
        "clock": pa.list_(pa.float64()),  # the readings that steered a time budget
        "instance_key": pa.string(),
        "algorithm": pa.string(),
        "code": pa.string(),
        "params": pa.string(),  # JSON
        "seed": pa.int64(),
        "budget_seconds": pa.float64(),
        "budget_iterations": pa.int64(),
        "best_known": pa.float64(),
        "labels": pa.string(),  # JSON
        "node": pa.string(),
        "provenance": pa.string(),  # JSON
        "finished": pa.float64(),  # Unix time
        "stage": pa.string(),
        "start": pa.string(),  # a solution, as JSON
        "root_bound": pa.float64(),
        "nodes": pa.int64(),  # of an exact solver's tree
        "wall_seconds": pa.float64(),  # where it is null, `seconds` are those on the wall too
        "unfair": pa.string(),  # how the run had other time than its budget gives
        "totals": pa.struct({"distance": pa.float64(), "energy": pa.float64(), "vehicles": pa.int64()}),
    }
)
# Columns, and the fields of routes, are only ever added at the end. A file's format says which it has.
_RESTLESS = pa.schema({field.name: _RESTLESS_ROUTES.get(field.name, field.type) for field in SCHEMA})
_TREELESS = pa.schema(list(_RESTLESS)[: SCHEMA.get_field_index("root_bound")])
_PLAIN = pa.schema({field.name: _PLAIN_ROUTES.get(field.name, field.type) for field in _TREELESS})
_FORMATS = {
    b"echelab-run/5": SCHEMA,
    b"echelab-run/4": pa.schema(list(_RESTLESS)[: SCHEMA.get_field_index("wall_seconds")]),
    b"echelab-run/3": _TREELESS,
    b"echelab-run/2": _PLAIN,
    b"echelab-run/1": pa.schema(list(_PLAIN)[: SCHEMA.get_field_index("stage")]),
}
# The schema's metadata holds a CRC-32 of the whole file, computed with zeros in its own place.
_SEAL = b"echelab-crc32:"
_BLANK = _SEAL + b"00000000"
_ROW = pa.struct(list(SCHEMA))
_SEALED_SCHEMA = SCHEMA.with_metadata({"format": next(iter(_FORMATS)), "checksum": _BLANK})


class Damaged(Exception):
    """A stored file is not as it was written."""


def make_record(run: Run, outcome: Record) -> Record:
    """Join what was asked for to what a worker found."""
    searched = run.stage != Stage.CLOSING
    return outcome | {
        "run_key": run.key,
        "instance_key": run.instance_key,
        "algorithm": run.solver.name,
        "code": run.solver.code,
        "params": json.dumps(run.solver.params),
        "seed": run.seed,
        "budget_seconds": run.budget.seconds if searched else None,
        "budget_iterations": run.budget.iterations if searched else 0,
        "best_known": run.best_known,
        "labels": json.dumps(run.labels),
        "finished": time.time(),
        "stage": run.stage.value,
        "start": run.start and run.start.to_json(),
    }


def solution_of(record: Record) -> Solution:
    return Solution(cost=record["cost"], first_echelon=record["first_echelon"], second_echelon=record["second_echelon"])


def start_of(record: Record) -> Solution | None:
    return Solution.model_validate_json(record["start"]) if record["start"] else None


def routes_of(solution: Solution | None) -> Record:
    return solution.model_dump(mode="json", include={"first_echelon", "second_echelon", "optimal"}) if solution else {}


def to_bytes(record: Record) -> bytes:
    return _sealed(pa.RecordBatch.from_struct_array(pa.array([record], _ROW)), _SEALED_SCHEMA)


def seal(table: pa.Table) -> bytes:
    return _sealed(table, table.schema.with_metadata((table.schema.metadata or {}) | {b"checksum": _BLANK}))


def _sealed(rows: pa.Table | pa.RecordBatch, schema: pa.Schema) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_file(sink, schema) as writer:
        writer.write(rows)
    data = sink.getvalue().to_pybytes()
    return data.replace(_BLANK, _SEAL + b"%08x" % zlib.crc32(data))


def unseal(data: bytes) -> pa.Table:
    if not is_whole(data):
        raise Damaged
    return pa.ipc.open_file(pa.BufferReader(data), options=_ONE_THREAD).read_all()


def is_whole(data: bytes) -> bool:
    """Ask before parsing: Arrow trusts the offsets in a file."""
    start = data.rfind(_SEAL)
    mark = data[start : start + len(_BLANK)]
    return start >= 0 and mark == _SEAL + b"%08x" % zlib.crc32(data.replace(mark, _BLANK))


def join(files: list[bytes]) -> pa.Table:
    """The rows of whole run files. Those of an older format get nulls for what they lack."""
    parts = [_streamed(schema, list(alike)) for schema, alike in itertools.groupby(files, _schema_of)]
    return pa.concat_tables([SCHEMA.empty_table(), *parts], promote_options="default").combine_chunks()


def _schema_of(data: bytes) -> pa.Schema:
    header = data[: _schema_end(data)]
    for name, schema in _FORMATS.items():
        if name in header:
            return schema
    raise InputError("a run in this workspace is from a newer echelab; upgrade echelab")


def _schema_end(data: bytes) -> int:
    """A file has 8 bytes of magic, the schema after its marker and length, the row, and the footer."""
    return 16 + int.from_bytes(data[12:16], "little")


def _streamed(schema: pa.Schema, files: list[bytes]) -> pa.Table:
    """Parsing a schema takes longer than a row, so the files are read as one stream."""
    messages = [schema.serialize().to_pybytes()]
    for data in files:
        footer = 10 + int.from_bytes(data[-10:-6], "little")
        messages.append(data[_schema_end(data) : -footer - 8])
    return pa.ipc.open_stream(b"".join(messages), options=_ONE_THREAD).read_all()


_ONE_THREAD = pa.ipc.IpcReadOptions(use_threads=False)
