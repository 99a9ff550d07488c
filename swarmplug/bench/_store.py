"""results.sqlite: its tables, and reading and writing runs. docs/studies.md describes the format."""

import json
import math
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from swarmplug.bench._records import Case, Results, Run

FILE_NAME = "results.sqlite"
FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"SWPL", "big")

_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
CREATE TABLE IF NOT EXISTS study (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS contestants (
    label TEXT PRIMARY KEY, position INTEGER, definition TEXT NOT NULL, source TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS problems (
    key TEXT PRIMARY KEY, position INTEGER, definition TEXT NOT NULL, source TEXT NOT NULL,
    function TEXT NOT NULL, title TEXT NOT NULL, function_group TEXT NOT NULL, dimension INTEGER NOT NULL,
    form TEXT NOT NULL, instance INTEGER NOT NULL, budget INTEGER NOT NULL, optimum REAL,
    maximize INTEGER NOT NULL
);
CREATE TABLE IF NOT EXISTS runs (
    contestant TEXT NOT NULL REFERENCES contestants, problem TEXT NOT NULL REFERENCES problems,
    repeat INTEGER NOT NULL, seed INTEGER NOT NULL, nfev INTEGER NOT NULL, starts INTEGER NOT NULL,
    fun REAL, violation REAL NOT NULL, x TEXT NOT NULL, optimizer_seconds REAL NOT NULL,
    problem_seconds REAL NOT NULL, error TEXT, versions TEXT NOT NULL, history BLOB NOT NULL,
    PRIMARY KEY (contestant, problem, repeat)
);
COMMIT;
"""


@contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """Connect to a study's results. A file that is newer, damaged or not ours is refused and left alone."""
    path = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"'{folder}' is a file: a study's results are in a folder")
    if create:
        folder.mkdir(parents=True, exist_ok=True)
    elif not path.is_file():
        raise ValueError(f"there is no '{path}': give the folder that `swarmplug bench --out` wrote")
    try:
        with closing(sqlite3.connect(path, timeout=60)) as store:
            store.row_factory = sqlite3.Row
            _check(store, path, create)
            yield store
    except sqlite3.DatabaseError as error:
        raise ValueError(f"'{path}' is damaged or cannot be used: {error}") from None


def _check(store: sqlite3.Connection, path: Path, create: bool) -> None:
    if create and not store.execute("SELECT 1 FROM sqlite_master").fetchone():
        store.executescript(_SCHEMA)
    if store.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise ValueError(f"'{path}' does not hold the results of a study")
    if (version := store.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
        raise ValueError(
            f"'{path}' is in format {version}, and this swarmplug reads up to {FORMAT}: upgrade swarmplug"
        )
    if (state := store.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(" ".join(state.split()))


def add_run(store: sqlite3.Connection, run: Run) -> None:
    row = (
        *(run.contestant, run.case.key, run.repeat, run.seed, run.nfev, run.starts),
        *(None if math.isnan(run.fun) else run.fun, run.violation, json.dumps(run.x)),
        *(run.optimizer_seconds, run.problem_seconds, run.error, json.dumps(run.versions)),
        run.history.astype("<f8").tobytes(),
    )
    with store:
        store.execute(f"INSERT OR REPLACE INTO runs VALUES ({', '.join('?' * len(row))})", row)


def finished_runs(store: sqlite3.Connection) -> set[tuple[str, str, int]]:
    return {tuple(row) for row in store.execute("SELECT contestant, problem, repeat FROM runs")}


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read what ``run_study`` has stored in a folder, finished or not. It runs none of the study's code."""
    with open_store(Path(folder)) as store:
        store.execute("BEGIN")  # one consistent view, while a study may be writing
        try:
            return _read(store)
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise sqlite3.DatabaseError(f"{type(error).__name__}: {error}") from None


def _case(row: sqlite3.Row) -> Case:
    columns: dict[str, Any] = dict(row) | {"group": row["function_group"], "maximize": bool(row["maximize"])}
    return Case(**{field.name: columns[field.name] for field in fields(Case)})


def _read(store: sqlite3.Connection) -> Results:
    study = {key: json.loads(value) for key, value in store.execute("SELECT key, value FROM study")}
    current = "WHERE position IS NOT NULL ORDER BY position"
    contestants = {
        row["label"]: json.loads(row["definition"])
        for row in store.execute(f"SELECT * FROM contestants {current}")
    }
    cases = {row["key"]: _case(row) for row in store.execute(f"SELECT * FROM problems {current}")}
    rows = store.execute(
        "SELECT runs.* FROM runs JOIN contestants ON contestant = label JOIN problems ON problem = key "
        "WHERE contestants.position IS NOT NULL AND problems.position IS NOT NULL "
        "ORDER BY contestants.position, problems.position, repeat"
    )
    repeats = set(study["seeds"])
    plain = (
        "contestant",
        "repeat",
        "seed",
        "nfev",
        "starts",
        "optimizer_seconds",
        "problem_seconds",
        "error",
    )
    runs = [
        Run(
            **{name: row[name] for name in plain},
            case=cases[row["problem"]],
            history=np.frombuffer(row["history"], dtype="<f8").reshape(-1, 3),
            x=json.loads(row["x"]),
            versions=json.loads(row["versions"]),
        )
        for row in rows
        if row["repeat"] in repeats
    ]
    return Results(
        title=study["title"],
        contestants=contestants,
        cases=tuple(cases.values()),
        repeats=tuple(study["seeds"]),
        tolerance=study["tolerance"],
        relative_tolerance=study["relative_tolerance"],
        runs=tuple(runs),
        variables=study.get("variables", {}),
    )
