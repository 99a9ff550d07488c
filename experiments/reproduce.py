"""Rerun the five papers' experiments, and print our figures beside the published ones as Markdown."""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor

from reproduction import abdul_adheem, andras, chiaradonna, gautam, thangaraj
from reproduction.runs import Runner

PAPERS = {
    "chiaradonna": chiaradonna.tables,
    "thangaraj": thangaraj.tables,
    "andras": andras.tables,
    "abdul-adheem": abdul_adheem.tables,
    "gautam": gautam.tables,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paper", nargs="?", choices=PAPERS, help="one paper; by default all")
    parser.add_argument("--quick", action="store_true", help="a tenth of the runs, and at least two")
    parser.add_argument(
        "--workers", type=int, default=os.cpu_count(), help="processes; by default one a core"
    )
    parser.add_argument("--runs", type=int, help="at most this many runs for a figure")
    parser.add_argument(
        "--updating",
        choices=["deferred", "immediate"],
        default="deferred",
        help="for thangaraj and gautam, whose listings are immediate; that takes over ten times as long",
    )
    parser.add_argument("--unshifted", action="store_true", help="leave out thangaraj's shifted runs")
    arguments = parser.parse_args()
    if arguments.workers is not None and arguments.workers < 1:
        parser.error(f"--workers must be at least 1, got {arguments.workers}")
    if arguments.runs is not None and arguments.runs < 2:
        parser.error(f"--runs must be at least 2, got {arguments.runs}")

    with ProcessPoolExecutor(arguments.workers) as pool:
        runner = Runner(
            pool,
            quick=arguments.quick,
            most_runs=arguments.runs,
            updating=arguments.updating,
            shifted=not arguments.unshifted,
        )
        for paper in [arguments.paper] if arguments.paper else PAPERS:
            print(f"# {paper.title()}\n")
            for table in PAPERS[paper](runner):
                print(table, flush=True)
            print(f"{runner.seconds:.0f} CPU seconds so far", file=sys.stderr)


if __name__ == "__main__":
    main()
