"""Studies: fair comparisons of variants and other libraries' optimizers, and their reports."""

from swarmplug.bench._analysis.hypervolume import load_results
from swarmplug.bench._execution.runner import run_study
from swarmplug.bench._records import Case, Results, Run
from swarmplug.bench._report.writing import write_report

__all__ = ["Case", "Results", "Run", "load_results", "run_study", "write_report"]
