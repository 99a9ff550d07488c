"""results.sqlite: its tables, and reading and writing runs. docs/studies.md describes the format."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from swarmplug._support.types import Array
from swarmplug.bench._records import Case, Results, Run

FILE_NAME = "results.sqlite"
# Format 2 adds columns for several objectives. A study that needs none of them stays in format 1.
FORMAT = 2
_APPLICATION_ID = int.from_bytes(b"SWPL", "big")

_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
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
_FORMAT_2 = (
    "ALTER TABLE problems ADD COLUMN maximize_each TEXT",
    "ALTER TABLE problems ADD COLUMN pareto_front BLOB",
    "ALTER TABLE runs ADD COLUMN fronts BLOB",
    "ALTER TABLE runs ADD COLUMN front_x TEXT",
    "PRAGMA user_version = 2",
)
_PLAIN_RUN_COLUMNS = (
    *("contestant", "repeat", "seed", "nfev", "starts", "optimizer_seconds", "problem_seconds", "error"),
)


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


def add_problem(store: sqlite3.Connection, case: Case, front: Array | None, **columns: object) -> None:
    """Within the caller's transaction. ``front`` is the best possible one, if that is known."""
    row = vars(case) | columns | {"key": case.key}
    row["function_group"] = row.pop("group")
    if maximize_each := row.pop("maximize_each"):
        if store.execute("PRAGMA user_version").fetchone()[0] < 2:
            for statement in _FORMAT_2:
                store.execute(statement)
        row["maximize_each"] = json.dumps(maximize_each)
        row["pareto_front"] = None if front is None else _packed(front)
    _insert(store, "problems", row)


def add_run(store: sqlite3.Connection, run: Run) -> None:
    row = {name: getattr(run, name) for name in (*_PLAIN_RUN_COLUMNS, "fun", "violation")}
    row |= {"problem": run.case.key, "history": _packed(run.history)}
    row |= {"x": json.dumps(run.x), "versions": json.dumps(run.versions)}
    if run.case.objectives > 1:
        row |= {"fun": None, "fronts": _packed(run.fronts), "front_x": json.dumps(run.front_x)}
    with store:
        _insert(store, "runs", row)  # SQLite stores NaN as NULL


def _insert(store: sqlite3.Connection, table: str, row: dict[str, Any]) -> None:
    places = ", ".join("?" * len(row))
    store.execute(f"INSERT OR REPLACE INTO {table} ({', '.join(row)}) VALUES ({places})", [*row.values()])


def _packed(numbers: Array) -> bytes:
    return numbers.astype("<f8").tobytes()


def _unpacked(content: bytes | None, width: int) -> Array:
    return np.frombuffer(content or b"", dtype="<f8").reshape(-1, width)


def finished_runs(store: sqlite3.Connection) -> set[tuple[str, str, int]]:
    return {tuple(row) for row in store.execute("SELECT contestant, problem, repeat FROM runs")}


def read_results(folder: str | os.PathLike[str]) -> Results:
    """The runs as they are stored: their fronts are not scored yet."""
    with open_store(Path(folder)) as store:
        store.execute("BEGIN")  # one consistent view, while a study may be writing
        try:
            return _read(store)
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise sqlite3.DatabaseError(f"{type(error).__name__}: {error}") from None


def _case(row: sqlite3.Row) -> Case:
    columns: dict[str, Any] = dict(row) | {"group": row["function_group"], "maximize": bool(row["maximize"])}
    columns["maximize_each"] = tuple(json.loads(columns.get("maximize_each") or "[]"))
    return Case(**{field.name: columns[field.name] for field in fields(Case)})


def _run(row: dict[str, Any], case: Case) -> Run:
    return Run(
        **{name: row[name] for name in _PLAIN_RUN_COLUMNS},
        case=case,
        history=_unpacked(row["history"], 3),
        x=json.loads(row["x"]),
        versions=json.loads(row["versions"]),
        fronts=_unpacked(row.get("fronts"), 1 + case.objectives),
        front_x=json.loads(row.get("front_x") or "[]"),
    )


def _read(store: sqlite3.Connection) -> Results:
    study = {key: json.loads(value) for key, value in store.execute("SELECT key, value FROM study")}
    current = "WHERE position IS NOT NULL ORDER BY position"
    contestants = {
        row["label"]: json.loads(row["definition"])
        for row in store.execute(f"SELECT * FROM contestants {current}")
    }
    problems = {row["key"]: row for row in store.execute(f"SELECT * FROM problems {current}")}
    cases = {key: _case(row) for key, row in problems.items()}
    rows = store.execute(
        "SELECT runs.* FROM runs JOIN contestants ON contestant = label JOIN problems ON problem = key "
        "WHERE contestants.position IS NOT NULL AND problems.position IS NOT NULL "
        "ORDER BY contestants.position, problems.position, repeat"
    )
    repeats = set(study["seeds"])
    return Results(
        title=study["title"],
        contestants=contestants,
        cases=tuple(cases.values()),
        repeats=tuple(study["seeds"]),
        tolerance=study["tolerance"],
        relative_tolerance=study["relative_tolerance"],
        runs=tuple(_run(dict(row), cases[row["problem"]]) for row in rows if row["repeat"] in repeats),
        variables=study.get("variables", {}),
        pareto_fronts={
            key: _unpacked(row["pareto_front"], cases[key].objectives)
            for key, row in problems.items()
            if dict(row).get("pareto_front")
        },
    )
