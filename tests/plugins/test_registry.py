import sys
import warnings

import pytest

import swarmplug
from swarmplug._plugins import registry as _registry
from swarmplug.parts import VelocitySwarm

OFFER = """
import swarmplug
from swarmplug.parts import VelocitySwarm
class Mine(VelocitySwarm):
    name = {name!r}
@swarmplug.hookimpl
def swarmplug_variants():
    return [Mine]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out real distributions on the path, and return the warnings of a registry that finds them."""
    monkeypatch.setattr(_registry, "_registry", _registry._Registry())

    def install(**sources):
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source)
            (info := tmp_path / f"{name}-1.0.dist-info").mkdir()
            (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
            (info / "entry_points.txt").write_text(f"[swarmplug]\nextra = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            swarmplug.list_variants()
            swarmplug.list_problems()
        for name in sources:
            sys.modules.pop(name, None)
        return [str(warning.message) for warning in caught]

    return install


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import not_installed", "not_installed"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("", "no function marked"),
        (OFFER.replace("swarmplug_variants", "swarmplug_variant"), "swarmplug_variant"),
        (OFFER.replace("variants()", "variants(config)"), "config"),
        (OFFER.replace("[Mine]", "[Mine, 3]"), "must return Variants, got 3"),
        (OFFER.replace("[Mine]", "1 / 0"), "ZeroDivisionError"),
        (OFFER.replace("{name!r}", "'my swarm'"), "'my swarm'"),
        (OFFER + "swarmplug_interface = 2", "version 2 of the plugin interface"),
    ],
)
def test_a_broken_plugin_gives_one_warning_and_the_rest_load(install, source, words):
    (warning,) = install(aaa_broken=source.format(name="lost"), zzz_sound=OFFER.format(name="found"))
    assert "aaa_broken" in warning
    assert words in warning
    assert {"found", "psoc", "lost"} & set(swarmplug.list_variants()) == {"found", "psoc"}


def test_a_clash_names_both_distributions(install):
    (warning,) = install(first=OFFER.format(name="twin"), second=OFFER.format(name="twin"))
    assert all(words in warning for words in ("'twin'", "'first'", "'second'"))


def test_a_plugin_cannot_take_a_built_in_name(install):
    (warning,) = install(aaa=OFFER.format(name="psoc"))
    assert "'swarmplug'" in warning
    assert type(swarmplug.get_variant("psoc")).__module__.startswith("swarmplug_variants")


def test_a_variant_can_be_registered_by_a_call_and_again(install):
    class Mine(VelocitySwarm):
        pass

    swarmplug.register_variant(Mine)
    swarmplug.register_variant(Mine(swarm_size=5))
    assert swarmplug.minimize(sum, [(0, 1)], "mine", budget=10).nit == 2
    with pytest.raises(ValueError, match="'psoc' is taken"):
        swarmplug.register_variant(swarmplug.get_variant("psoc", swarm_size=5))


def test_a_missing_extra_is_named_in_one_line():
    with pytest.raises(ModuleNotFoundError, match=r"^absent is not installed.*swarmplug\[bench\]$"):
        swarmplug.import_extra("absent.inner", "bench")
