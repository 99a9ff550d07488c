"""Sphinx's settings for the manual. ``make docs`` builds it into build/docs, with no network."""

import importlib
import inspect

from sphinx.util import logging

import swarmplug
from swarmplug import parts

project = "swarmplug"
release = swarmplug.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4  # so that page.md#heading works as it does in the repository
smartquotes_action = "D"  # dashes only: quoted values must stay as they are typed

html_theme = "furo"
html_title = f"swarmplug {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["wide.css"]

default_role = "code"
autodoc_default_options = {"members": True, "member-order": "bysource"}
# The docstrings give kinds and shapes in words. NumPy's aliases would expand to lines of brackets.
autodoc_typehints = "none"
autodoc_inherit_docstrings = False
napoleon_custom_sections = [("Attributes", "params_style")]  # a plain list, again with no types
python_maximum_signature_line_length = 88
toc_object_entries_show_parents = "hide"


def show_options(app, what, name, thing, options, signature, returned):
    """Variants and parts take ``**options``: show each option with its default instead."""
    if not inspect.isclass(thing) or not issubclass(thing, swarmplug.Variant | swarmplug.Part):
        return None
    annotations = [item for base in reversed(thing.__mro__) for item in inspect.get_annotations(base).items()]
    keys = {key: None for key, hint in annotations if key[0] != "_" and "ClassVar" not in str(hint)}
    listed = [f"{key}={getattr(thing, key)!r}" if hasattr(thing, key) else key for key in keys]
    return f"(*, {', '.join(listed)})" if listed else "()", None


def name_public_bases(app, what, name, thing, options, lines):
    """Sphinx's own line of bases would name private modules."""
    packages = {key: package for package in (swarmplug, parts) for key in package.__all__}
    bases = [base.__name__ for base in thing.__bases__] if inspect.isclass(thing) else []
    for base in filter(packages.get, bases):
        lines[:0] = [f"Extends :class:`~{packages[base].__name__}.{base}`.", ""]


def require_every_public_name(app, environment):
    """Autodoc passes over a name that has no docstring, and says nothing."""
    domain = environment.get_domain("py")
    for package in domain.modules:
        for name in importlib.import_module(package).__all__:
            if f"{package}.{name}" not in domain.objects:
                logging.getLogger(__name__).warning("the reference lacks %s.%s", package, name)


def setup(app):
    app.connect("autodoc-process-signature", show_options)
    app.connect("autodoc-process-docstring", name_public_bases)
    app.connect("env-check-consistency", require_every_public_name)
