"""``swarmplug new-plugin``."""

import keyword
import re
import shutil
import unicodedata
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

import typer

import swarmplug
from swarmplug._plugins.registry import baselines

# Only what can also name a distribution, a module and a contestant in a study.
VALID_NAME = re.compile(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*")
LONGEST_NAME = 50


def new_plugin(
    name: Annotated[str, typer.Argument(help="The variant's name: letters, digits and hyphens.")],
) -> None:
    """Write swarmplug-NAME/, a plugin to start from."""
    _check_form(name)
    words = re.split("[-_]", name)
    folder, module = Path(f"swarmplug-{name}"), "_".join(["swarmplug", *words]).lower()
    if folder.exists() or folder.is_symlink():
        raise FileExistsError(f"'{folder}' exists already, and is left as it is: choose another name")
    if name in swarmplug.list_variants() or name in baselines():
        raise ValueError(f"the name {name!r} is taken, as 'swarmplug list' shows: choose another")
    if find_spec(module):
        raise ValueError(f"the plugin's module would hide {module}, which is installed: choose another name")
    class_name = "".join(word[0].upper() + word[1:] for word in words)
    if not class_name.isidentifier() or keyword.iskeyword(class_name):
        class_name = f"Swarm{class_name}"
    values = {
        "name": name,
        "module": module,
        "class_name": class_name,
        "version": swarmplug.__version__,
        "interface": swarmplug.INTERFACE_VERSION,
    }
    paths = {
        "pyproject": "pyproject.toml",
        "readme": "README.md",
        "variant": f"{module}/__init__.py",
        "test": f"tests/test_{module}.py",
    }
    folder.mkdir()
    try:
        for template, path in paths.items():
            text = files("swarmplug.cli").joinpath("templates", f"{template}.txt").read_text(encoding="utf-8")
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_text(Template(text).substitute(values), encoding="utf-8")
    except BaseException:  # half a plugin would stand in the way of the next try
        shutil.rmtree(folder)
        raise
    print(f"Wrote {folder}. The variant is in {folder / paths['variant']}. Next:\n")
    print(
        f"  pip install -e ./{folder}\n  swarmplug check {name}\n  swarmplug run rastrigin --variant {name}"
    )


def _check_form(name: str) -> None:
    if len(name) > LONGEST_NAME:
        raise ValueError(f"a name may have at most {LONGEST_NAME} characters, got {len(name)}")
    if not VALID_NAME.fullmatch(name):
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        nearest = "-".join(re.findall("[a-z0-9]+", plain.lower())) or "my-swarm"
        raise ValueError(
            f"a name is ASCII letters and digits, with single hyphens or underscores between, got {name!r}. "
            f"Try {nearest!r}."
        )
