"""Between a whole parametrization and a swarm's points."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from nevergrad.parametrization import parameter, utils
from nevergrad.parametrization._layering import Level
from nevergrad.parametrization.choice import BaseChoice
from nevergrad.parametrization.container import Container

from swarmplug import Array, Variable
from swarmplug_nevergrad._leaves import Leaf, make_leaf

Path = tuple[Any, ...]


class Layout:
    """The variables of all leaves, in a row.

    Attributes:
        variables: What the swarm searches.
        start: The initial point, if the user gave one.
        projects: Whether a constraint layer or a bound may move a candidate from where it was put.
    """

    def __init__(self, parametrization: Any) -> None:
        self.variables: list[Variable] = []
        self._leaves: list[tuple[Path, Leaf, slice]] = []
        for path, leaf in _leaves(parametrization, ()):
            first = len(self.variables)
            self.variables += leaf.variables
            self._leaves.append((path, leaf, slice(first, len(self.variables))))
        started = any(leaf.is_started for _, leaf, _ in self._leaves)
        self.start = self.read(parametrization) if started else None
        nodes = _nodes(parametrization)
        self.projects = any(node._layers[-1]._LAYER_LEVEL is Level.CONSTRAINT for node in nodes)
        self.projects |= any(leaf.moves for _, leaf, _ in self._leaves)

    def write(self, candidate: Any, point: Any) -> None:
        """Set a new candidate to a point."""
        values = np.asarray(point, dtype=float)
        for path, leaf, columns in self._leaves:
            leaf.write(_at(candidate, path), values[columns])

    def read(self, candidate: Any) -> Array:
        """The point of a candidate, shape (1, d)."""
        return np.concatenate([leaf.read(_at(candidate, path)) for path, leaf, _ in self._leaves])[None]


def cheap_constraints(candidate: Any) -> list[float]:
    """The cheap constraints at all of a candidate's levels, as g(x) <= 0."""
    answers = [check(node.value) for node in _nodes(candidate) for check in node._constraint_checkers]
    # The room that is left tells a variant where the boundary is before it crosses it.
    return [
        -answer if isinstance(answer, float) and math.isfinite(answer) else utils.float_penalty(answer)
        for answer in answers
    ]


def _at(node: Any, path: Path) -> Any:
    for key in path:
        node = node._content[key]
    return node


def _nodes(node: Any) -> Iterator[Any]:
    yield node
    for child in getattr(node, "_content", {}).values():
        yield from _nodes(child)


def _leaves(node: Any, path: Path) -> Iterator[tuple[Path, Leaf]]:
    if isinstance(node, BaseChoice):
        # A TransitionChoice's `transitions` only tune nevergrad's mutations, so they are left alone.
        yield (*path, "indices"), make_leaf(node.indices, ordered=getattr(node, "_ref", None) is None)
        yield from _leaves(node.choices, (*path, "choices"))
    elif isinstance(node, Container):
        for key, child in node._content.items():
            yield from _leaves(child, (*path, key))
    elif isinstance(node, parameter.Data):
        yield path, make_leaf(node)
    elif node.dimension:
        raise TypeError(
            f"cannot search a {type(node).__name__}: a parameter must be an Array, Scalar, Log, Choice or "
            "TransitionChoice, a subclass of one, or a container of them"
        )
