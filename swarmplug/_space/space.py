"""Between a variant's positions and the values of the user's variables.

A *position* is a row of real coordinates in the `Box`. A *table* has one column of floats per variable:
its value, or for a choice the index of the option.
"""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from swarmplug._space.box import Box
from swarmplug._space.variables import Choice, Real, Variable
from swarmplug._support.types import FAR, MAX_DIMENSION, Array

START_SCALES = 2.0


class Space:
    """Decodes positions into tables, and encodes tables into positions."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = variables
        facts = np.array([_facts(variable) for variable in variables], dtype=float)
        self.low, self.high, self.step, self.levels, log, self._shift = facts.T.copy()
        self._log = log > 0
        self.is_choice = np.array([isinstance(variable, Choice) for variable in variables])
        # One coordinate per option keeps a choice free of order; two options have none to begin with.
        spread = self.is_choice & (self.levels > 2)
        counts = np.where(spread, self.levels, self.levels > 1).astype(np.intp)
        if counts.sum() > MAX_DIMENSION:
            raise ValueError(
                f"the space needs {counts.sum():,} coordinates, one per variable or option of a choice; "
                f"the limit is {MAX_DIMENSION:,}"
            )
        self.owner = np.repeat(np.arange(len(variables)), counts)
        ends = np.cumsum(counts)
        self._choices = {
            int(i): slice(int(ends[i] - counts[i]), int(ends[i])) for i in np.flatnonzero(spread)
        }
        self._scalars = np.flatnonzero(counts == 1)
        self._coordinates = ends[self._scalars] - 1
        self._stepped = np.flatnonzero(self.step > 0)
        self._logarithms = np.flatnonzero(self._log & (self.levels > 1))
        self.is_plain = bool((np.isinf(self.levels) & ~self._log).all())
        self.has_discrete = bool((np.isfinite(self.levels) & (self.levels > 1)).any())
        self.point_count = math.prod(self.levels.tolist())

    def make_box(self, anchor: Array | None) -> Box:
        """Lay out the coordinates. Unbounded ones start around ``anchor``, a row of a table."""
        # Half a step beyond each end gives the end values as much room as the others.
        floor, ceiling = self._to_coordinates(np.array([self.low - self.step / 2, self.high + self.step / 2]))
        for block in self._choices.values():
            floor[block], ceiling[block] = 0.0, 1.0
        low, high = floor.copy(), ceiling.copy()
        for column, i in zip(self._scalars.tolist(), self._coordinates.tolist(), strict=True):
            if isinstance(variable := self.variables[column], Real):
                region = _start_region(variable, None if anchor is None else float(anchor[column]))
                if region is not None:
                    low[i], high[i] = region
        levels = self.levels[self.owner]
        choices = tuple(self._choices.values())
        return Box(low=low, high=high, floor=floor, ceiling=ceiling, levels=levels, choices=choices)

    def decode(self, position: Array) -> Array:
        """Return the table of some positions. For a plain box, that is the same array."""
        if self.is_plain:
            return position
        table = np.empty((len(position), len(self.variables)))
        table[:] = self.low
        table[:, self._scalars] = position[:, self._coordinates]
        if len(columns := self._logarithms):
            # On a wall the value is the bound itself, which exp(log(bound)) misses by a rounding error.
            exponent, low, high = table[:, columns], self.low[columns], self.high[columns]
            inside = np.where(exponent >= np.log(high), high, np.exp(exponent))
            table[:, columns] = np.where(exponent <= np.log(low), low, inside)
        for column, block in self._choices.items():
            table[:, column] = position[:, block].argmax(axis=1)
        return self.snap(table)

    def snap(self, table: Array) -> Array:
        """Move each entry of a table to the nearest value that its variable allows, in place."""
        if len(columns := self._stepped):
            low, step, shift = self.low[columns], self.step[columns], self._shift[columns]
            grid = low + step * np.rint((table[:, columns] - low) / step)
            # Rounded to the decimals of the step: three steps of 0.1 are 0.3, as the user wrote them.
            table[:, columns] = np.where(shift > 0, np.rint(grid * shift) / np.maximum(shift, 1), grid) + 0.0
        np.maximum(table, self.low, out=table)
        np.minimum(table, self.high, out=table)
        return table

    def encode(self, table: Array, near: Array | None = None) -> Array:
        """Return positions for a table. Those of ``near`` are kept for each variable that they match."""
        if self.is_plain:
            return table.copy()
        position = self._to_coordinates(table)
        for column, block in self._choices.items():
            chosen = np.arange(block.stop - block.start) == table[:, column, None]
            position[:, block] = np.where(chosen, 0.75, 0.25)
        if near is None:
            return position
        return np.where((self.decode(near) == table)[:, self.owner], near, position)

    def break_ties(self, position: Array, rng: np.random.Generator) -> None:
        """Give tied options, which walls make common, an equal chance: argmax would favour the first."""
        for block in self._choices.values():
            weights = position[:, block]
            tied = weights == weights.max(axis=1, keepdims=True)
            if len(rows := np.flatnonzero(tied.sum(axis=1) > 1)):
                winners = (rng.random((len(rows), tied.shape[1])) * tied[rows]).argmax(axis=1)
                weights[rows] = np.clip(weights[rows], 0.0, 1 - 1e-9)
                weights[rows, winners] += 5e-10

    def _to_coordinates(self, table: Array) -> Array:
        values = table.copy()
        values[:, self._log] = np.log(values[:, self._log])
        return np.ascontiguousarray(values[:, self.owner])


def _facts(variable: Variable) -> tuple[float, float, float, float, bool, float]:
    """Lowest value, highest value, step (0 for none), levels, log, and 10 ** decimals (0: do not round)."""
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1, 1, len(variable.options), False, 0
    low, high, step = max(variable.low, -FAR), min(variable.high, FAR), variable.step
    if step is None:
        fixed = math.log(low) == math.log(high) if variable.log else low == high
        return low, high, 0, 1 if fixed else math.inf, variable.log, 0
    first, spacing = Decimal(str(low)), Decimal(str(step))
    # The allowance is for a step such as 1/3, whose multiples miss the upper end by a rounding error.
    steps = int((Decimal(str(high)) - first) / spacing + Decimal("1e-9") * isinstance(variable, Real))
    decimals = -min(int(first.as_tuple().exponent), int(spacing.as_tuple().exponent), 0)
    exact = decimals <= 15 and max(abs(low), abs(high)) * 10**decimals < 1e15
    top = min(float(first + steps * spacing), high)
    return low, top, step, steps + 1, variable.log, 10**decimals if exact else 0


def _start_region(variable: Real, anchor: float | None) -> tuple[float, float] | None:
    """Where a variable starts, if that is not its whole range."""
    if variable.center is None and variable.scale is None and math.isfinite(variable.high - variable.low):
        return None
    center = variable.center if variable.center is not None else anchor
    if center is None:
        middle = variable.low / 2 + variable.high / 2
        center = middle if math.isfinite(middle) else min(max(0.0, variable.low), variable.high)
    # Far from 0, a fixed reach would be lost in rounding.
    reach = max(START_SCALES * (variable.scale or 1.0), 1e-9 * abs(center))
    return max(center - reach, variable.low), min(center + reach, variable.high)
