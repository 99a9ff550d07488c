"""Evaluated points. They stay arrays until someone looks, since Individuals cost more than the swarm does."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pymoo.core.individual import Individual
from pymoo.core.population import Population

# pymoo's own.
EQUALITY_TOLERANCE = 1e-4


class Evaluations:
    """Some points with what their evaluation gave: ``columns`` has X, F, G, H and any other output."""

    def __init__(
        self,
        columns: dict[str, Any],
        n_gen: int | None = None,
        individuals: dict[int, Individual] | None = None,
    ) -> None:
        self.columns = columns
        self._n_gen = n_gen
        self._config = Individual.default_config()
        self._individuals = {} if individuals is None else individuals

    @classmethod
    def read(cls, individuals: Sequence[Individual], problem: Any) -> Self:
        """Take the results from Individuals, however they were set."""
        needs = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
        columns = {"X": np.array([individual.X for individual in individuals])}
        for key, count in needs.items():
            rows = [_row(individual, key, count) for individual in individuals]
            if len(shapes := {row.shape for row in rows}) > 1:
                raise ValueError(f"{key} must have one shape for every individual, got {sorted(shapes)}")
            columns[key] = np.array(rows)
        return cls(columns, None, dict(enumerate(individuals)))

    def __len__(self) -> int:
        return len(self.columns["X"])

    def __getitem__(self, row: int) -> Individual:
        if row not in self._individuals:
            values = {key: _own(column[row]) for key, column in self.columns.items() if column is not None}
            individual = Individual(self._config, n_gen=self._n_gen, n_iter=self._n_gen)
            individual.set_by_dict(**values)
            individual.evaluated.update(values.keys() - {"X"})
            self._individuals[row] = individual
        return self._individuals[row]

    def take(self, rows: list[int]) -> Self:
        """Some of the points, with the Individuals that they have."""
        columns = {key: column[rows] for key, column in self.columns.items() if column is not None}
        known = {new: self._individuals[old] for new, old in enumerate(rows) if old in self._individuals}
        return type(self)(columns, self._n_gen, known)

    def arguments(self) -> tuple[Any, ...]:
        """Those from which ``Evaluations`` builds this again."""
        return self.columns, self._n_gen, self._individuals

    def feasible_rows(self) -> NDArray[np.intp]:
        """The points that have values and meet the constraints."""
        good = (self.columns["F"] < np.inf).all(axis=1)
        for key, column in self.constraints.items():
            good &= (column <= 0 if key == "constraints" else np.abs(column) <= EQUALITY_TOLERANCE).all(
                axis=1
            )
        return np.flatnonzero(good)

    @property
    def constraints(self) -> dict[str, Any]:
        """G and H, as the keywords of ``Swarm.tell``."""
        found = {"constraints": self.columns.get("G"), "equalities": self.columns.get("H")}
        return {key: column for key, column in found.items() if column is not None and column.size}


def find(parts: list[Evaluations], value: Any, constrained: bool) -> Individual:
    """The first individual that has these objective values, or of those the one that violates least."""
    rows = (np.flatnonzero((part.columns["F"] == value).all(axis=1)).tolist() for part in parts)
    matches = (part[row] for part, found in zip(parts, rows, strict=True) for row in found)
    return min(matches, key=lambda individual: _ranking(individual)[0]) if constrained else next(matches)


def population(individuals: Sequence[Individual]) -> Population:
    # Filled in, since NumPy's own conversion probes each object for a dozen array protocols.
    return np.fromiter(individuals, dtype=object, count=len(individuals)).view(Population)


def new_population(x: NDArray[Any]) -> Population:
    config = Individual.default_config()
    return population([Individual(config, X=_own(point)) for point in x])


def with_best(individuals: Population, best: Individual | None, size: int) -> Population:
    """A generation and the best so far, which takes the place of the worst if there is no room."""
    members = list(individuals)
    if best is not None and not any(member is best for member in members):
        if len(members) < size:
            members.append(best)
        else:
            members[max(range(len(members)), key=lambda row: _ranking(members[row]))] = best
    return population(members)


def _ranking(individual: Individual) -> tuple[float, float]:
    violation, value = float(individual.cv), float(individual.F[0])
    return (violation, value) if violation == violation and value == value else (np.inf, np.inf)


def _own(value: Any) -> Any:
    """A row that does not keep its whole generation alive."""
    return value.copy() if isinstance(value, np.ndarray) else value


def _row(individual: Individual, key: str, count: int) -> NDArray[Any]:
    row = getattr(individual, key)
    if not isinstance(row, np.ndarray) or row.ndim != 1:
        row = np.ravel([] if row is None else row)
        setattr(individual, key, row)
    if count and not row.size:
        raise ValueError(f"an individual has no {key}: evaluate it or set {key} first (NaN for a failure)")
    if key != "F" and row.size:
        individual.CV = None  # pymoo caches it at the first reading, which may have come before G and H
    return np.asarray(row)
