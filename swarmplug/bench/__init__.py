"""Studies: fair comparisons of variants and other libraries' optimizers, and their reports."""

from swarmplug.bench._execution.runner import run_study
from swarmplug.bench._records import Case, Results, Run
from swarmplug.bench._report.writing import write_report
from swarmplug.bench._store import load_results

__all__ = ["Case", "Results", "Run", "load_results", "run_study", "write_report"]
