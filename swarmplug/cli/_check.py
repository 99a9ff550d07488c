"""``swarmplug check``."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from swarmplug import Variant
from swarmplug._support.errors import unknown_name
from swarmplug.cli._arguments import VariantOptions, read_variant
from swarmplug.cli._output import FAILED, JsonFlag, progress_bar, show, show_json, stdout_reserved, table

if TYPE_CHECKING:
    from swarmplug.testing import Check

Row = dict[str, Any]
DESCRIPTION_RULE = 7


def check(
    variant: Annotated[str, typer.Argument(help="A variant's name, or file.py:Class.")],
    option: VariantOptions = None,
    host: Annotated[
        list[str] | None,
        typer.Option(
            "--host",
            "--door",
            metavar="NAME",
            help="Only swarmplug, pymoo, nevergrad or optuna. May be repeated.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Test a variant against the rules, alone and in each host."""
    from swarmplug.testing import CHECKS

    hosts = {item.host for item in CHECKS}
    for name in set(host or []) - hosts:
        raise ValueError(unknown_name("host", name, hosts))
    checks = [item for item in CHECKS if not host or item.host in host]
    rows = []
    with stdout_reserved(as_json):
        chosen = read_variant(variant, option)
        with progress_bar(chosen.name, len(checks)) as update:
            for done, item in enumerate(checks):
                update(done, str(item))
                rows.append(_try(item, chosen))
        broken = {row["broken_rule"] for row in rows if row["status"] == "failed"}
        # Of a variant that does not run soundly, they would measure the fault.
        passed, sound = not broken, broken <= {DESCRIPTION_RULE}
        measures: Row = _measure(chosen) if sound else dict.fromkeys(["center_bias", "unit_dependence"])
    if as_json:
        show_json({"variant": chosen.name, "passed": passed, "checks": rows} | measures)
    else:
        _show_rules(rows)
        if sound:
            _show_measures(measures["center_bias"], measures["unit_dependence"])
        show(f"\n{chosen.name} {'passes' if passed else 'fails'}.")
    if not passed:
        raise typer.Exit(FAILED)


def _try(item: "Check", variant: Variant[Any]) -> Row:
    from unittest import SkipTest

    from swarmplug.testing import BrokenRule

    row = {"host": item.host, "door": item.host, "rule": item.rule, "name": item.name, "status": "passed"}
    try:
        item(variant)
    except SkipTest as reason:
        return row | {"status": "skipped", "finding": str(reason)}
    except BrokenRule as broken:
        failure = {"broken_rule": broken.rule, "finding": broken.finding, "mend": broken.mend}
        return row | {"status": "failed"} | failure
    return row


def _measure(variant: Variant[Any]) -> dict[str, Any]:
    from swarmplug.testing import measure_center_bias, measure_unit_dependence

    bias = asdict(measure_center_bias(variant))
    return {"center_bias": bias, "unit_dependence": measure_unit_dependence(variant)}


def _show_rules(rows: list[Row]) -> None:
    from swarmplug.testing._rules import RULES, BrokenRule

    hosts = list(dict.fromkeys(row["host"] for row in rows))
    grid = table("Rule", *hosts)
    for rule, words in RULES.items():
        cells = [_verdict(rule, [row for row in rows if row["host"] == host]) for host in hosts]
        grid.add_row(f"{rule} {words}", *cells)
    show(grid)
    for reason in dict.fromkeys(row["finding"] for row in rows if row["status"] == "skipped"):
        show(f"Skipped: {reason}.")
    for rule in RULES:
        # One fault fails many checks, and its first sighting is the plainest.
        if failures := [row for row in rows if row.get("broken_rule") == rule]:
            first, more = failures[0], len(failures) - 1
            show(f"\n{BrokenRule(rule, first['finding'], first['mend'])}")
            others = f", and {more} more (--json lists them)" if more else ""
            show(f"Found by the check {first['name']!r} through {first['host']}{others}.")


def _verdict(rule: int, rows: list[Row]) -> str:
    if any(row.get("broken_rule") == rule for row in rows):
        return "FAIL"
    statuses = {row["status"] for row in rows if row["rule"] == rule}
    if "failed" in statuses:
        return "blocked"  # another rule broke before this one could be judged
    return "-" if not statuses else "skipped" if "skipped" in statuses else "ok"


def _show_measures(bias: Row, units: dict[str, float]) -> None:
    errors = (
        f"median error {bias['centered']:.2g} on a centred sphere, {bias['shifted']:.2g} on a shifted one"
    )
    show(f"\nCentre bias: {'YES' if bias['biased'] else 'none found'} ({errors}).")
    changes = ", ".join(f"{change} (by {100 * share:.2g} % of the box)" for change, share in units.items())
    show(f"Units: the points change with {changes}." if units else "Units: the run does not depend on them.")
