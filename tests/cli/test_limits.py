"""Input that is too large or too deep, or that needs a missing library, is refused in one line."""

import sys
from pathlib import Path

import pytest


def the_one_line(done):
    (line,) = done.err.splitlines()
    assert (done.code, line[:7]) == (2, "error: ")
    assert len(line) < 1100
    return line


DEEP_VALUES = {
    "lists": "[" * 600 + "]" * 600,
    "tables": "{a=" * 600 + "1" + "}" * 600,
    "dotted keys": "{" + "a." * 2000 + "a=1}",
    "signs": "-" * 20_000 + "1",
}


@pytest.mark.parametrize("value", DEEP_VALUES.values(), ids=DEEP_VALUES)
def test_deep_nesting(command, value):
    the_one_line(command("run sphere -v psoc -o", f"inertia={value}"))
    the_one_line(command("run sphere -v psoc --x0", value))
    Path("deep.toml").write_text(f"budget = {value}\n")
    the_one_line(command("bench deep.toml --out results"))


@pytest.mark.parametrize("line", ["run sphere -v psoc", "check psoc"])
def test_a_part_that_needs_a_missing_library(command, monkeypatch, line):
    for name in ("scipy", "scipy.stats", "scipy.stats.qmc"):
        monkeypatch.setitem(sys.modules, name, None)
    assert "swarmplug[" in the_one_line(command(f"{line} -o start=sobol"))


def test_a_size_that_a_running_variant_refuses(command):
    assert "at most" in the_one_line(command("run sphere -d 30000 -v psoc -o start=sobol --budget 50"))


def test_running_out_of_memory(command):
    Path("greedy.py").write_text(
        "import numpy as np\n"
        "from swarmplug.parts import ParticleSwarm\n"
        "class Greedy(ParticleSwarm):\n"
        "    def move(self, swarm, context):\n"
        "        return np.empty((10**9, 10**9))\n"
    )
    assert "out of memory" in the_one_line(command("run sphere -v greedy.py:Greedy"))


def test_the_users_own_endless_recursion_keeps_its_traceback(command):
    Path("loop.py").write_text("def f(x):\n    return f(x)\n")
    done = command("run loop.py:f -b 0:1")
    assert (done.code, "line 2, in f" in done.err) == (1, True)
