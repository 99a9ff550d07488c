import csv
import json
import re
import zipfile
from html.parser import HTMLParser

import ioh
import numpy as np
import pytest

from swarmplug.bench import run_study, write_report
from swarmplug.bench._analysis import curves
from swarmplug.bench._analysis.comparison import Comparison
from swarmplug.bench._report import plots
from swarmplug.cli import main

OWN = {"functions": None, "dimensions": None}
CRASHER = {"baseline": "own.py:Faulty", "label": "crasher"}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += re.sub(r"\s+", " ", data)


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_the_command_runs_ranks_and_writes_a_page_that_stands_alone(study, out, capsys):
    path = study(optimizers=["random", CRASHER, "psoc"], forms=["plain", "shifted"], budget=1500, seeds=3)
    assert main(["bench", str(path), "--out", str(out), "--workers", "1"]) == 0
    shown, page = capsys.readouterr().out, Page(out / "report.html")
    assert re.search(r"1 +psoc .*\n2 +random .*\n +crasher +failed", shown)
    for text in (shown, page.text):
        assert "psoc wins" in text
        assert "crasher failed in 12 of 12 runs: RuntimeError: <i>singular</i> matrix" in text
    for part in (
        "ECDF",
        "Convergence",
        "by group",
        "by function",
        "Friedman",
        "Centre bias",
        "Cost per",
        "numpy",
    ):
        assert part in page.text
    assert all(link.startswith("#") for link in page.links)
    summary = rows(out / "summary.csv")
    assert [(row["place"], row["failed"]) for row in summary] == [("1", "0"), ("2", "0"), ("", "12")]
    finals = [float(row["final"]) for row in rows(out / "runs.csv") if row["contestant"] == "psoc"]
    assert float(summary[0]["final"]) == pytest.approx(sum(finals) / 12, abs=1e-6)

    first = (out / "report.html").read_bytes()
    for file in (path, path.with_name("own.py"), out / "report.html"):
        file.unlink()
    assert main(["report", str(out)]) == 0
    assert capsys.readouterr().out == shown
    assert (out / "report.html").read_bytes() == first


def test_titles_and_labels_stay_text(study, out, capsys):
    labels = ["=HYPERLINK(1)", '"><img src=x>', "[bold]$\\frac$ 群", "../a;@b", "_\u001b[2J"]
    optimizers = [{"baseline": "random", "label": label} for label in labels]
    path = study(title="</title><script>1</script>", suite="own.py:marked_up", optimizers=optimizers, **OWN)
    assert main(["bench", str(path), "--out", str(out), "--workers", "1"]) == 0
    shown, page = capsys.readouterr().out, Page(out / "report.html")
    assert not page.tags & {"script", "img"}
    assert "=<b>$x^$</b>" in page.text
    assert all(label in page.text and label in shown for label in labels[:4])
    assert "\x1b" not in shown
    stored = [row["contestant"] for row in rows(out / "summary.csv")]
    assert stored == ["'=HYPERLINK(1)", labels[1], labels[2], "../a;'@b", "_ [2J"]
    assert rows(out / "runs.csv")[0]["function"] == "'=<b>$x^$</b>"
    with zipfile.ZipFile(out / "iohanalyzer.zip") as archive:
        assert all(re.fullmatch(r"[\w/-]+\.(dat|json)", name) for name in archive.namelist())


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"suite": "own.py:varied", **OWN}, 0, "2 functions have no known optimum"),
        ({"suite": "own.py:noisy", **OWN}, 0, "Mean rank by function"),
        ({"functions": ["sphere"], "optimizers": ["psoc"], "seeds": 1, "budget": 1}, 0, "only contestant"),
        ({"optimizers": [CRASHER]}, 1, "Every run failed"),
    ],
)
def test_odd_studies_get_a_clean_page(study, out, changes, code, words):
    assert main(["bench", str(study(**changes)), "--out", str(out), "--workers", "1"]) == code
    text = Page(out / "report.html").text
    assert words in text
    assert not re.search(r"\b(nan|inf|None)\b", text)


def test_a_study_without_runs_can_be_reported(study, out):
    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_study(study(), out, workers=1, callback=interrupt)
    assert "nothing to compare yet" in Page(write_report(out)).text


def test_a_mistake_gives_one_line_and_exit_code_2(study, out, capsys):
    assert main(["bench", str(study(seed=3)), "--out", str(out)]) == 2
    assert re.fullmatch(r"error: .*unknown key 'seed'. Did you mean 'seeds'.*\n", capsys.readouterr().err)


def test_the_export_is_what_iohs_own_logger_writes(study, out, tmp_path):
    path = study(suite="bbob", functions=[8], instances=[2], seeds=1, optimizers=["random"])
    [run] = run_study(path, out, workers=1).runs
    write_report(out)

    problem = ioh.get_problem(8, instance=2, dimension=3)
    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="native", algorithm_name="random")
    problem.attach_logger(logger)
    problem(-5 + 10 * np.random.default_rng(run.seed).random((200, 3)))
    problem.reset()
    logger.close()

    native = json.loads((tmp_path / "native/IOHprofiler_f8_Rosenbrock.json").read_text())
    [scenario] = native["scenarios"]
    with zipfile.ZipFile(out / "iohanalyzer.zip") as archive:
        ours = json.loads(archive.read("1-random/IOHprofiler_f8_Rosenbrock.json"))
        lines = archive.read(f"1-random/{scenario['path']}").decode().splitlines()
    assert ours.keys() == native.keys()
    entry, native_entry = ours["scenarios"][0]["runs"][0], scenario["runs"][0]
    assert (entry["instance"], entry["evals"]) == (native_entry["instance"], native_entry["evals"])
    assert entry["best"] == {key: pytest.approx(value) for key, value in native_entry["best"].items()}
    native_lines = (tmp_path / "native" / scenario["path"]).read_text().splitlines()
    assert lines[0] == native_lines[0]
    # In its last line ioh repeats the last point, and we the best.
    assert np.loadtxt(lines[1:-1]) == pytest.approx(np.loadtxt(native_lines[1:-1]))


@pytest.mark.parametrize("errors", [(150, 140), (100, 100), (3, 0)])
def test_a_logarithmic_axis_is_labelled_at_distinct_powers(made_run, made_results, errors):
    comparison = Comparison(made_results([made_run([(1, errors[0], 0), (50, errors[1], 0)])]))
    [svg] = plots.svg_panels(curves.convergence(comparison), plots.Pens(comparison), (4, 3), "")
    powers = re.findall(">(10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)<", svg)
    assert len(powers) == len(set(powers)) > 1
