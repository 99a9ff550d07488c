"""The commands ``bench`` and ``report``."""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from swarmplug.cli._output import FAILED, progress_bar, show, table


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
    measures = [measure for measure in (comparison.final, comparison.anytime, comparison.rank) if measure]
    solved = ["solved"] if comparison.final else []
    ranking = table("", "contestant", *(m.name for m in measures), *solved, "µs/evaluation", "")
    for column in ranking.columns[2:-1]:
        column.justify = "right"
    for i, label in enumerate(comparison.labels):
        failed = comparison.failures(label).total()
        ranking.add_row(
            str(i + 1),
            label,
            *(words.figure(measure, measure.estimates[i].mean) for measure in measures),
            *(f"{comparison.solved(i):.0%}" for _ in solved),
            words.microseconds(comparison.microseconds(label)[0]),
            f"{failed} failed" if failed else "",
        )
    for label in comparison.unranked:
        state = "failed" if comparison.own_runs[label] and not comparison.works(label) else "unfinished"
        ranking.add_row("", label, *[""] * (len(ranking.columns) - 3), state)
    show(f"{comparison.results.title}\n")
    show(ranking)
    lines = [words.headline(comparison), words.significance(comparison), *words.remarks(comparison)]
    show("\n".join(["", *filter(None, lines), *words.failure_lines(comparison), f"Report: {folder / PAGE}"]))
    if comparison.results.runs and not any(map(comparison.works, comparison.own_runs)):
        raise typer.Exit(FAILED)
