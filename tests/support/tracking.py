"""Look into MLflow."""

import sqlite3
from contextlib import closing


def mirrored_keys(database):
    """The run key of each finished MLflow run, sorted, with any duplicates."""
    query = """select value, status from runs left join tags on runs.run_uuid = tags.run_uuid and key = 'run_key'
               where lifecycle_stage = 'active'"""
    with closing(sqlite3.connect(database)) as connection:
        return sorted(key if status == "FINISHED" else f"{status} {key}" for key, status in connection.execute(query))
