"""The checks that look at a variant without running it. They take what the trials take."""

import math
import os
import subprocess
import sys
import tempfile
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from swarmplug._interfaces.variant import Variant
from swarmplug._plugins.hooks import GROUP
from swarmplug._plugins.registry import check_name, get_variant, list_variants
from swarmplug.testing._hosts import HOSTS, Host
from swarmplug.testing._rules import BrokenRule
from swarmplug.testing._tasks import Scenario

_IMPORT = """
import importlib, logging, sys
importlib.import_module(sys.argv[1])
if logging.root.handlers or logging.root.level != logging.WARNING:
    print("it configured the root logger")
for host in sys.modules.keys() & sys.argv[2:]:
    print("it imported", host)
"""


def imports_quietly(host: type[Host], variant: Variant[Any], task: Scenario) -> None:
    """An installed plugin is imported by every user of swarmplug. A script may do as it likes."""
    module = type(variant).__module__
    packages = {point.module.partition(".")[0] for point in entry_points(group=GROUP)}
    if module.partition(".")[0] in packages and (effects := _import_effects(module)):
        mend = "Let the module only define things, and import a host inside the function that needs it."
        raise BrokenRule(5, f"importing {module} in a new process gave: {effects[-200:]}", mend)


@cache
def _import_effects(module: str) -> str:
    hosts = [host.library for host in HOSTS.values() if host.library]
    paths = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", _IMPORT, module, *hosts],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": paths},
            capture_output=True,
            text=True,
            errors="replace",
        )
        written = [f"it wrote {path.name}" for path in Path(folder).iterdir()]
    return "; ".join([*done.stdout.splitlines(), *done.stderr.splitlines(), *written])


def refuses_bad_options(host: type[Host], variant: Variant[Any], task: Scenario) -> None:
    """No numeric option may take NaN or text."""
    for key, value in variant.options.items():
        if isinstance(value, bool) or not isinstance(value, int | float):
            continue
        for wrong in (math.nan, "nonsense"):
            try:
                variant.replace(**{key: wrong})
            except (TypeError, ValueError):
                continue
            mend = f"Annotate it, as in '{key}: float' or '{key}: Annotated[float, Limits(0, 1)]'."
            raise BrokenRule(6, f"the option {key} accepts {wrong!r}.", mend)


def is_well_named(host: type[Host], variant: Variant[Any], task: Scenario) -> None:
    """What a program can see of rule 7. Faithfulness to a paper takes a test against its equations."""
    kind, name = type(variant), variant.name
    try:
        check_name("variant", name)
    except ValueError as error:
        raise BrokenRule(7, f"{error}.", 'Set name = "..." in the class.') from None
    # By the class's name, since a file may be both installed and loaded by its path.
    if name in list_variants() and type(get_variant(name)).__qualname__ != kind.__qualname__:
        finding = f"the name {name!r} belongs to {type(get_variant(name)).__qualname__}."
        raise BrokenRule(7, finding, 'A changed algorithm takes a name of its own: set name = "...".')
    if not (kind.__doc__ or "").strip():
        mend = "Give the class a docstring: what it does, and where it departs from its paper."
        raise BrokenRule(7, f"nothing says what {name!r} means.", mend)
