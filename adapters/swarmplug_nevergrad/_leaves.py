"""The arrays of a parametrization, each as a swarm's variables.

Standardized data would blur what a variable is: bounds lie at no fixed place in it, ordered choices
saturate, and unordered ones are drawn at random. So wherever it can, a leaf works on the value itself.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization._layering import Layered, Level
from nevergrad.parametrization.data import Log, Scalar

import swarmplug
from swarmplug import Array, Variable

# A softmax weight beside which the other options' chance is below the precision of a float.
CERTAIN = 50.0
# How far inside its bounds a value stays if it passes a transform, which rounds or has a pole there.
MARGIN = 1e-13
# nevergrad's own sigma for a bounded parameter is this share of its range.
USUAL_SIGMA = 1 / 6


class Leaf(ABC):
    """One ``Data`` of a parametrization.

    Attributes:
        variables: What the swarm searches.
        is_started: Whether the user gave it an initial value.
        moves: Whether a bound that the variables do not show may move a value from where it was put.
    """

    variables: list[Variable]
    is_started: bool
    moves = False

    @abstractmethod
    def write(self, data: Any, values: Array) -> None:
        """Set the counterpart in a new candidate to the variables' values."""

    @abstractmethod
    def read(self, data: Any) -> Array:
        """The values of the variables that are nearest to the counterpart in a candidate."""


class Softmax(Leaf):
    """The weights of a ``Choice``."""

    def __init__(self, data: Any) -> None:
        repetitions, self._arity = data._value.shape
        self.variables = [swarmplug.Choice(range(self._arity))] * repetitions
        self.is_started = bool(data._value.any())

    def write(self, data: Any, values: Array) -> None:
        data._value = CERTAIN * (values[:, None] == np.arange(self._arity))

    def read(self, data: Any) -> Array:
        return np.array(data.value, dtype=float)


class Bounded(Leaf):
    """Values between two bounds, searched in the user's units."""

    def __init__(self, data: Any, low: Array, high: Array, *, ordered: bool) -> None:
        steps = _steps(data)
        self._layer, self._shape, self._whole = steps[-1]._layer_index, data._value.shape, data.integer
        log = any(isinstance(step, layers.Exponent) for step in steps) and bool((low > 0).all())
        margin = 0.0 if all(map(_only_clips, steps)) else MARGIN
        self._low = low + margin * (low if log else np.maximum(np.abs(low), np.abs(high)))
        self._high = high - margin * (high if log else np.maximum(np.abs(low), np.abs(high)))
        if self._whole:
            # As nevergrad's casting has it.
            low, high = np.round(low + 0.5 - 1e-12), np.round(high - 0.5 + 1e-12)
            low = np.minimum(low, high)
        self._ends = low, high
        pairs = list(zip(low.tolist(), high.tolist(), strict=True))
        if not ordered:
            self.variables = [swarmplug.Choice(range(int(top) + 1)) for _, top in pairs]
        elif self._whole:
            self.variables = [swarmplug.Integer(*pair, log=log and pair[0] > 0) for pair in pairs]
        else:
            self.variables = [swarmplug.Real(*pair, log=log) for pair in pairs]
        self.is_started = _is_started(data)

    def write(self, data: Any, values: Array) -> None:
        inside = np.minimum(np.maximum(values, self._low), self._high)
        data._layers[self._layer]._layered_set_value(inside.reshape(self._shape))

    def read(self, data: Any) -> Array:
        values = data._layers[self._layer]._layered_get_value().ravel()
        nearest: Array = np.clip(np.round(values) if self._whole else values, *self._ends)
        return nearest


class Open(Leaf):
    """Numbers as they are before any transform, searched from their initial value at their sigma."""

    def __init__(self, data: Any) -> None:
        self._shape = data._value.shape
        self._ends = _stored_ends(data)
        sigma = _sigma(data)
        columns = (*self._ends, self.read(data), np.where(np.isfinite(sigma), sigma, 1.0))
        self.variables = [
            swarmplug.Real(low, high, center=center, scale=scale)
            for low, high, center, scale in np.column_stack(columns).tolist()
        ]
        self.is_started = _is_started(data)
        self.moves = any(map(_only_clips, _steps(data)[1:]))

    def write(self, data: Any, values: Array) -> None:
        data._value = values.reshape(self._shape)
        data.value  # noqa: B018  (a bound further up clips in place, which it cannot do once frozen)

    def read(self, data: Any) -> Array:
        nearest: Array = np.clip(data._value.ravel(), *self._ends)
        return nearest


def make_leaf(data: Any, *, ordered: bool = True) -> Leaf:
    """The leaf that suits a ``Data``."""
    if layers.SoftmaxSampling.filter_from(data):
        return Softmax(data)
    steps = _steps(data)
    known = (layers.Bound, layers.BoundLayer, layers.Add, layers.Multiply, layers.Exponent)
    if all(type(step) in known for step in steps) and any(map(_is_closed, steps)):
        low, high = _ends(steps, data._value.shape)
        if data.integer or not _is_narrowed(data, steps[0]):
            return Bounded(data, low, high, ordered=ordered)
    return Open(data)


def _steps(data: Any) -> list[Any]:
    """The layers that bound or transform the stored numbers, innermost first."""
    return [
        layer
        for layer in data._layers[1:]
        if layer._LAYER_LEVEL is Level.OPERATION
        and (isinstance(layer, layers.BoundLayer) or _transforms(type(layer)))
    ]


def _transforms(kind: Any) -> bool:
    return kind._layered_get_value is not Layered._layered_get_value


def _only_clips(step: Any) -> bool:
    return type(step) is layers.BoundLayer or getattr(step, "_method", None) in ("clipping", "bouncing")


def _is_closed(step: Any) -> bool:
    ends = getattr(step, "bounds", [None])
    return all(end is not None and np.isfinite(end).all() for end in ends)


def _ends(steps: list[Any], shape: tuple[int, ...]) -> tuple[Array, Array]:
    """The interval that comes out of some steps, flat."""
    low, high = np.full(shape, -np.inf), np.full(shape, np.inf)
    for step in steps:
        if not isinstance(step, layers.BoundLayer):
            ends = step.forward(low), step.forward(high)
            low, high = np.minimum(*ends), np.maximum(*ends)
            continue
        if not _only_clips(step):
            low, high = np.full(shape, -np.inf), np.full(shape, np.inf)
        lower, upper = step.bounds
        low = low if lower is None else np.maximum(low, lower)
        high = high if upper is None else np.minimum(high, upper)
    return low.ravel(), high.ravel()


def _stored_ends(data: Any) -> tuple[Array, Array]:
    """The bounds of the stored numbers themselves."""
    return _ends([step for step in _steps(data)[:1] if _only_clips(step)], data._value.shape)


def _sigma(data: Any) -> Array:
    return np.broadcast_to(np.abs(data.sigma.value), data._value.shape).ravel()


def _is_narrowed(data: Any, first: Any) -> bool:
    """Whether the user asked for a start near the initial value, however far off the bounds are."""
    if not _only_clips(first) or first.uniform_sampling:
        return False
    low, high = _stored_ends(data)
    return bool((_sigma(data) < 0.99 * USUAL_SIGMA * (high - low)).any())


def _is_started(data: Any) -> bool:
    """Whether the user gave the initial value. nevergrad's own is zero, or the middle of the bounds."""
    stored, (low, high) = data._value.ravel(), _stored_ends(data)
    if not np.isfinite(high - low).all():
        return bool(stored.any()) or isinstance(data, Log)
    bound = _steps(data)[0]
    if isinstance(data, Scalar) and not bound.uniform_sampling:
        return True
    if bound._LEGACY and not stored.any():  # set_bounds leaves the zero where it is
        return False
    return bool((np.abs(stored - (low + high) / 2) > 1e-9 * (high - low)).any())
