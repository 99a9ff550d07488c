"""The runs in IOHprofiler's format, zipped as IOHanalyzer takes them."""

import io
import json
import re
import zipfile
from collections.abc import Sequence
from typing import Any

import numpy as np

from swarmplug._support.types import FAR
from swarmplug.bench._analysis import scoring
from swarmplug.bench._records import Case, Results, Run

# The release of ioh that brought this layout. Readers choose their parser by it.
_LAYOUT_VERSION = "0.3.3"
_FIRST_FREE_ID = 101


def export(results: Results) -> bytes:
    """A folder per contestant. Its values are minimized, and count from the optimum where that is known."""
    functions = _functions(results.cases)
    grouped: dict[tuple[str, int, str], dict[int, list[Run]]] = {}
    for run in results.runs:
        if run.nfev:
            key = (run.contestant, *functions[run.case.function, run.case.form])
            grouped.setdefault(key, {}).setdefault(run.case.dimension, []).append(run)
    places = {label: place for place, label in enumerate(results.contestants, 1)}
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for (label, number, name), by_dimension in grouped.items():
            folder, stem = f"{places[label]}-{_file_name(label)}", f"f{number}_{_file_name(name)}"
            scenarios = []
            for dimension, runs in by_dimension.items():
                path = f"data_{stem}/IOHprofiler_f{number}_DIM{dimension}.dat"
                traces = [_trace(run) for run in runs]
                archive.writestr(f"{folder}/{path}", "".join(map(_lines, runs, traces)))
                scenarios.append(
                    {"dimension": dimension, "path": path, "runs": list(map(_entry, runs, traces))}
                )
            index = {
                "version": _LAYOUT_VERSION,
                "suite": "BBOB" if number < _FIRST_FREE_ID else "swarmplug",
                "function_id": number,
                "function_name": name,
                "maximization": False,
                "algorithm": {"name": label, "info": results.contestants[label]["name"]},
                "attributes": ["evaluations", "raw_y"],
                "scenarios": scenarios,
            }
            archive.writestr(f"{folder}/IOHprofiler_{stem}.json", json.dumps(index))
    return content.getvalue()


def _functions(cases: Sequence[Case]) -> dict[tuple[str, str], tuple[int, str]]:
    """The number and the name of each function in each form."""
    functions: dict[tuple[str, str], tuple[int, str]] = {}
    for case in cases:
        if bbob := re.fullmatch(r"f(\d+) (\w+)", case.title if case.function.startswith("bbob-") else ""):
            named = int(bbob[1]), bbob[2]
        else:
            named = _FIRST_FREE_ID + len(functions), f"{case.title}-{case.form}".removesuffix("-plain")
        functions.setdefault((case.function, case.form), named)
    return functions


def _file_name(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9-]+", "-", text)[:60]


def _trace(run: Run) -> list[tuple[int, float]]:
    """The format has no infinity and no constraints: until a point is feasible, the value is 1e100."""
    losses = np.clip(scoring.losses(run), -FAR, FAR).tolist()
    rows = [(int(n), loss) for n, loss in zip(run.history[:, 0], losses, strict=True) if loss < FAR]
    return rows if rows and rows[0][0] == 1 else [(1, FAR), *rows]


def _lines(run: Run, trace: list[tuple[int, float]]) -> str:
    last = [(run.nfev, trace[-1][1])] if trace[-1][0] < run.nfev else []
    return "evaluations raw_y\n" + "".join(f"{n} {loss!r}\n" for n, loss in trace + last)


def _entry(run: Run, trace: list[tuple[int, float]]) -> dict[str, Any]:
    best = {"evals": trace[-1][0], "y": trace[-1][1], "x": run.x or [0.0] * run.case.dimension}
    return {"instance": run.case.instance, "evals": run.nfev, "best": best}
