import pickle
import subprocess
import sys

import cloudpickle
import pytest

from swarmplug._plugins.user_code import is_reference, load_object


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())


def test_a_function_reaches_a_process_that_lacks_its_files(tmp_path):
    folder = tmp_path / "my work"
    folder.mkdir()
    (folder / "far_helper.py").write_text("def double(x):\n    return 2 * x\n")
    (folder / "far_model.py").write_text(
        "from __future__ import annotations\n"
        "from dataclasses import dataclass\n"
        "import far_helper\n"
        "@dataclass\n"
        "class Model:\n    offset: int = 1\n"
        "def loss(x):\n    return far_helper.double(x) + Model().offset\n"
        "if __name__ == '__main__':\n    raise SystemExit(3)\n"
    )
    sent = cloudpickle.dumps(load_object("my work/far_model.py:loss"))
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(20))"
    assert subprocess.check_output([sys.executable, "-c", code], input=sent).strip() == b"41"


def test_a_function_that_holds_a_lock_travels_by_name(tmp_path):
    source = "import threading\nlock = threading.Lock()\ndef loss(x):\n    with lock:\n        return x\n"
    (tmp_path / "locked_model.py").write_text(source)
    loss = load_object("locked_model.py:loss")
    assert pickle.loads(cloudpickle.dumps(loss)) is loss


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_windows_editors_save_them(tmp_path, encoding):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "a-b.py").write_bytes("class A:\r\n    unit = 'µ€'\r\n".encode(encoding))
    assert load_object("sub\\a-b.py:A.unit") == "µ€"


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "ansi.py").write_bytes("unit = '€'".encode("cp1252"))
    with pytest.raises(ValueError, match="save it as UTF-8"):
        load_object("ansi.py:unit")
    (tmp_path / "ansi.py").write_bytes("# coding: cp1252\nunit = '€'".encode("cp1252"))
    assert load_object("ansi.py:unit") == "€"


def test_a_file_hides_no_library_and_no_other_file(tmp_path):
    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "twin.py").write_text(f"value = {folder!r}")
    (tmp_path / "random.py").write_text("value = 3")
    assert [load_object("twin.py:value", folder) for folder in ("one", "two")] == ["one", "two"]
    assert load_object("random.py:value") == 3
    assert hasattr(sys.modules["random"], "shuffle")


def test_a_file_runs_once_until_it_changes(tmp_path):
    (tmp_path / "once.py").write_text("value = [1]")
    assert load_object("once.py:value") is load_object("once.py:value")
    (tmp_path / "once.py").write_text("value = [2]")
    assert load_object("once.py:value") == [2]


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("named.py", "expected file.py:name"),
        ("C:\\work\\named.py", "expected file.py:name"),
        ("C:\\work\\named.py:loss", "there is no file"),
        ("named.py:los", "Did you mean 'loss'"),
    ],
)
def test_wrong_references(tmp_path, reference, message):
    (tmp_path / "named.py").write_text("def loss(x): ...")
    assert is_reference(reference)
    with pytest.raises(ValueError, match=message):
        load_object(reference)
