"""The commands ``bench`` and ``report``."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from swarmplug.cli._output import FAILED, progress_bar, show, table

if TYPE_CHECKING:
    from rich.table import Table

    from swarmplug.bench._analysis.comparison import Comparison

# More would push the ranking off the screen. values.csv and the report have them all.
_MAX_PROBLEMS = 4


def bench(
    study: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the results. Runs that it holds are kept.")
    ],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many processes. By default, one per core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
    ] = None,
    rerun: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Replace this contestant's stored runs. May be repeated."),
    ] = None,
) -> None:
    """Compare optimizers as a study file says, and write the report."""
    from swarmplug.bench import run_study

    with ExitStack() as stack:
        bars: list[Callable[[int, str], None]] = []

        def advance(done: int, total: int) -> None:
            if not bars:
                news = f"Runs to make: {total:,}." if total else "Every run is stored already."
                print(news, file=sys.stderr)
                bars.append(stack.enter_context(progress_bar("runs", total)))
            bars[0](done, "")

        try:
            run_study(study, out, workers=workers, scheduler=scheduler, rerun=rerun or (), callback=advance)
        except KeyboardInterrupt:
            if bars:
                again = "command, without --rerun," if rerun else "command"
                print(f"The finished runs are stored. The same {again} makes the rest.", file=sys.stderr)
            raise
    report(out)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that `bench --out` wrote.")],
) -> None:
    """Draw a study's report again from its stored runs, finished or not."""
    from swarmplug.bench._report import verdict as words
    from swarmplug.bench._report.writing import PAGE, publish

    comparison = publish(folder)
    show(f"{comparison.results.title}\n")
    if len(comparison.problems) <= _MAX_PROBLEMS:
        _show_values(comparison)
    show(_ranking(comparison))
    lines = [words.headline(comparison), words.significance(comparison), *words.remarks(comparison)]
    if len(comparison.problems) > _MAX_PROBLEMS:
        lines.append(f"Best, median and worst on each problem: {folder / 'values.csv'}")
    show("\n".join(["", *filter(None, lines), *words.failure_lines(comparison), f"Report: {folder / PAGE}"]))
    if comparison.results.runs and not any(map(comparison.works, comparison.own_runs)):
        raise typer.Exit(FAILED)


def _show_values(comparison: "Comparison") -> None:
    from swarmplug.bench._records import one_line
    from swarmplug.bench._report import verdict as words

    for problem in comparison.problems:
        title = one_line(problem.title)
        values = table(
            f"{title}: hypervolume" if comparison.hypervolume else title, "best", "median", "worst"
        )
        for column in values.columns[1:]:
            column.justify = "right"
        digits = problem.digits(comparison.results)
        for label, spread in zip(comparison.labels, problem.spreads, strict=True):
            ends = spread.best, spread.median, spread.worst
            values.add_row(label, *(words.value(end, digits) for end in ends))
        show(values)
        if not comparison.hypervolume:
            show(words.best_point(comparison.results, problem.best_run, most=10))
        print()


def _ranking(comparison: "Comparison") -> "Table":
    from swarmplug.bench._report import verdict as words

    labels = comparison.labels
    columns = {
        measure.name: [words.figure(measure, estimate.mean) for estimate in measure.estimates]
        for measure in comparison.measures
    }
    if comparison.final:
        columns["solved"] = [f"{comparison.solved(i):.0%}" for i in range(len(labels))]
    if len(labels) > 1 and len(comparison.problems) > 1:
        against = ["/".join(map(str, row[0])) for row in comparison.records[1:]]
        columns["won/lost/tied\nagainst first"] = ["", *against]
    columns["µs/eval"] = [words.microseconds(comparison.microseconds(label)[0]) for label in labels]
    ranking = table("", "contestant", *columns, "")
    # In a narrow terminal, the measures' headers are to wrap before anything else does.
    ranking.columns[0].no_wrap = True
    ranking.columns[1].no_wrap = max(map(len, comparison.own_runs), default=0) <= 24
    for name, column in zip(columns, ranking.columns[2:], strict=False):
        column.justify, column.no_wrap = "right", " " not in name or "\n" in name
    for i, label in enumerate(labels):
        failed = comparison.failures(label).total()
        cells = [column[i] for column in columns.values()]
        ranking.add_row(str(i + 1), label, *cells, f"{failed} failed" if failed else "")
    for label in comparison.unranked:
        state = "failed" if comparison.own_runs[label] and not comparison.works(label) else "unfinished"
        ranking.add_row("", label, *[""] * len(columns), state)
    return ranking
