"""``swarmplug list``."""

import inspect
from typing import Annotated, Any

import typer

from swarmplug import Variant, get_problem, get_variant, list_problems, list_variants
from swarmplug._plugins.registry import baselines
from swarmplug._support.errors import unknown_name
from swarmplug.cli._output import JsonFlag, show, show_json, stdout_reserved, table

Rows = list[dict[str, Any]]
BIAS_MARK = "centre bias"
BIAS_NOTE = f"{BIAS_MARK}: measured to do far better when the optimum is at the centre of the box."


def list_names(
    what: Annotated[
        str | None,
        typer.Argument(help="variants, problems or baselines; or a variant's name, for its options."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the variants, problems and baselines that are installed."""
    readers = {"variants": _variants, "problems": _problems, "baselines": _baselines}
    with stdout_reserved(as_json):
        if what is None or what in readers:
            found = {kind: read() for kind, read in readers.items() if what in (None, kind)}
        elif what in list_variants():
            found = {"variants": [_describe(get_variant(what))]}
        else:
            raise ValueError(unknown_name("kind or variant", what, [*readers, *list_variants()]))
    if as_json:
        show_json(found)
    elif what is None:
        _show_variants(found["variants"])
        suites = ", ".join(sorted({suite for row in found["problems"] for suite in row["suites"]}))
        show(f"\nProblems: {len(found['problems'])}, in the suites {suites}. See 'swarmplug list problems'.")
        show(f"Baselines: {', '.join(row['name'] for row in found['baselines'])}.")
    elif what == "variants":
        _show_variants(found[what])
    elif what in readers:
        _show_rows(found[what])
    else:
        _show_variant(found["variants"][0])


def _summary(thing: object) -> str:
    # Not inherited: a parent's words would describe another algorithm.
    return " ".join(inspect.cleandoc(type(thing).__doc__ or "").partition("\n\n")[0].split())


def _describe(variant: Variant[Any]) -> dict[str, Any]:
    return {
        "name": variant.name,
        "description": _summary(variant),
        "citation": variant.citation,
        "center_bias": variant.center_bias,
        "default": variant.name == get_variant().name,
        "options": variant.options,
    }


def _variants() -> Rows:
    return [_describe(get_variant(name)) for name in list_variants()]


def _problems() -> Rows:
    keys = ("name", "dimension", "scalable", "maximize", "optimum", "suites", "description")
    return [{key: getattr(problem, key) for key in keys} for problem in map(get_problem, list_problems())]


def _baselines() -> Rows:
    return [{"name": name, "description": _summary(item)} for name, item in sorted(baselines().items())]


def _show_variants(rows: Rows) -> None:
    listing = table("Variant", "Note", "Description")
    listing.columns[0].no_wrap = listing.columns[1].no_wrap = True
    for row in rows:
        marks = ["default"] * row["default"] + [BIAS_MARK] * row["center_bias"]
        listing.add_row(row["name"], ", ".join(marks), row["description"])
    show(listing)
    if any(row["center_bias"] for row in rows):
        show(f"\n{BIAS_NOTE}")


def _show_variant(row: dict[str, Any]) -> None:
    lines = [f"{row['name']}: {row['description']}", row["citation"], BIAS_NOTE * row["center_bias"]]
    show("\n".join(filter(None, lines)))
    print()
    _show_rows([{"option": key, "default": repr(value)} for key, value in row["options"].items()])


def _show_rows(rows: Rows) -> None:
    listing = table(*(key.capitalize() for row in rows[:1] for key in row))
    for column in listing.columns[:1]:
        column.no_wrap = True
    for row in rows:
        listing.add_row(*map(_cell, row.values()))
    show(listing)


def _cell(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, tuple):
        return ", ".join(value)
    return f"{value:.6g}" if isinstance(value, float) else str(value)
