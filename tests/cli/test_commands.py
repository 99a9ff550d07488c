import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import swarmplug


def test_help_and_version(command):
    assert command("--version") == (0, f"swarmplug {swarmplug.__version__}\n", "")
    assert "new-plugin" in command("").out
    assert "--checkpoint" in command("run -h").out


def test_list_marks_exactly_the_biased_variants(command):
    lines = {line.split()[0]: line for line in command("list").out.splitlines() if line}
    marked = {name for name in swarmplug.list_variants() if "centre bias" in lines[name]}
    assert marked == {name for name in swarmplug.list_variants() if swarmplug.get_variant(name).center_bias}
    assert marked


def test_list_as_json(command):
    found = command("list --json").json
    assert [row["name"] for row in found["variants"]] == swarmplug.list_variants()
    assert [row["name"] for row in found["problems"]] == swarmplug.list_problems()
    assert all(row["description"] for row in found["variants"] + found["baselines"])
    assert [row["name"] for row in found["variants"] if row["default"]] == [swarmplug.get_variant().name]


def test_list_one_kind_or_one_variant(command):
    assert "rastrigin" in command("list problems").out
    assert "pymoo:de" in command("list baselines").out
    assert "swarm_size" in command("list psoc").out
    assert "Did you mean 'problems'" in command("list problem").err


def test_list_needs_no_host_and_nothing_heavy():
    code = """
import sys
from swarmplug.cli import main
main(["list"])
print(sorted(sys.modules.keys() & {"pymoo", "nevergrad", "optuna", "scipy", "matplotlib", "ioh", "sklearn"}))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("[]\n")


def test_a_missing_extra_is_one_line(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    done = command("run sphere --plot run.png")
    assert (done.code, done.err.count("\n"), "swarmplug[bench]" in done.err) == (2, 1, True)


def test_check_reports_rules_measures_and_missing_hosts(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    done = command("check psoc --host swarmplug --door optuna")
    assert done.code == 0
    for words in ("optuna is not installed", "Centre bias: none found", "does not depend", "psoc passes"):
        assert words in done.out
    assert "Did you mean 'pymoo'" in command("check psoc --door pymo").err


def test_check_names_a_fault_once(command):
    Path("faulty.py").write_text(
        "from swarmplug.parts import VelocitySwarm\n"
        "class Shrinking(VelocitySwarm):\n"
        "    'Pulls to the origin.'\n"
        "    def move(self, swarm, context):\n"
        "        return 0.9 * super().move(swarm, context)\n"
        "class Chatty(Shrinking):\n"
        "    def prepare(self, swarm, context):\n"
        "        print('hello')\n"
    )
    done = command("check faulty.py:Chatty --door pymoo")
    assert (done.code, done.out.count("Rule 5 "), done.out.count("Likely mend")) == (1, 1, 1)
    report = command("check faulty.py:Shrinking --door swarmplug --json").json
    assert [row["name"] for row in report["checks"] if row["status"] == "failed"] == ["center-bias"]
    assert (report["passed"], report["center_bias"]["biased"]) == (False, True)


def test_checks_own_progress_bar_is_not_charged_to_the_variant(on_terminal):
    done = on_terminal("check psoc --door swarmplug")
    assert (done.code, "swarmplug-rule" in done.err) == (0, True)


def test_check_does_not_pass_what_it_skipped(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    done = command("check psoc --host optuna")
    assert (done.code, "passes" in done.out, "was not checked" in done.out) == (1, False, True)
    assert command("check psoc --host optuna --json").json["passed"] is False


def test_check_shows_a_plain_bug_once_and_gives_no_hints(command):
    Path("typo.py").write_text(
        "from swarmplug.parts import VelocitySwarm\n"
        "class Typo(VelocitySwarm):\n"
        "    'Misspells a name.'\n"
        "    def velocity(self, swarm, context):\n"
        "        return swarm.velocty\n"
    )
    done = command("check typo.py:Typo --host swarmplug --host pymoo")
    assert (done.code, done.out.count("Traceback"), done.out.count("AttributeError")) == (1, 1, 1)
    assert "line 5, in velocity" in done.out
    assert "Likely mend" not in done.out


def test_lists_fit_in_80_columns_with_no_word_cut(command, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    assert max(map(len, command("list problems").out.splitlines())) <= shutil.get_terminal_size().columns
    monkeypatch.setenv("COLUMNS", "80")
    for kind in ("problems", "variants", "baselines"):
        text, rows = command(f"list {kind}").out, command(f"list {kind} --json").json[kind]
        assert max(map(len, text.splitlines())) <= 80
        assert {word for row in rows for word in [row["name"], *row["description"].split()]} <= set(
            text.split()
        )


@pytest.mark.parametrize("name", ["auto", "spso2011", "psoc"])
def test_list_gives_the_swarm_size_that_a_run_gets(command, name):
    (line,) = [line for line in command(f"list {name}").out.splitlines() if line.startswith("swarm_size")]
    assert line.split()[1] == str(swarmplug.Swarm([(0, 1)] * 2, name).swarm_size)


def test_list_explains_options_and_describes_one_problem(command):
    assert "None for no limit" in command("list psoc").out
    assert "4.21422 (max)" in command("list air-heater").out
