"""A study file with everything in it resolved."""

from dataclasses import dataclass
from pathlib import Path

from swarmplug.bench._study.contestants import Contestant, read_contestant
from swarmplug.bench._study.fit import check_fit, demands
from swarmplug.bench._study.keys import MAX_RUNS, StudyKeys, blamed_on, read_keys
from swarmplug.bench._study.suites import read_tasks
from swarmplug.bench._study.task import Task


@dataclass(frozen=True)
class Study:
    keys: StudyKeys
    tasks: list[Task]
    contestants: list[Contestant]


def read_study(path: Path) -> Study:
    """Find every mistake that can be found without running anything."""
    if not path.is_file():
        raise ValueError(f"there is no study file '{path}'")
    with blamed_on(path):
        keys = read_keys(path)
        tasks = read_tasks(keys, path.parent)
        if (total := len(tasks) * len(keys.seeds) * len(keys.optimizers)) > MAX_RUNS:
            raise ValueError(f"the study has {total:,} runs, and the limit is {MAX_RUNS:,}")
        largest = demands(tasks)
        contestants: dict[str, Contestant] = {}
        for number, entry in enumerate(keys.optimizers, 1):
            with blamed_on(f"optimizers, entry {number}"):
                contestant = read_contestant(entry, path.parent)
                for demand in largest:
                    check_fit(contestant.optimizer, demand)
                if contestants.setdefault(contestant.label, contestant) is not contestant:
                    raise ValueError(f"the label {contestant.label!r} is taken: give this entry another")
    return Study(keys, tasks, list(contestants.values()))
