"""The ways in which a population makes offspring."""

from typing import NamedTuple

import numpy as np

from swarmplug import Array, Context
from swarmplug_variants.auto._pareto.population import Population, Rows

# How often a parent is on the front or in the best tenth, and how often it is an end of the front.
ELITE_SHARE, END_SHARE = 0.5, 0.1
# How often its mates are among its nearest neighbours, and how many count as such.
LOCAL_SHARE, NEIGHBOURS = 0.7, 8


class Parents(NamedTuple):
    """For each child: its parent, two mates that are usually near it, and a random member."""

    x: Array
    first: Array
    second: Array
    stranger: Array


def _along_a_line(parents: Parents, context: Context) -> Array:
    """Towards a mate, which fills the front's gaps, or away from it, which extends its ends."""
    x = parents.x
    return x + context.rng.uniform(-1.2, 0.8, (len(x), 1)) * (parents.first - x)


def _by_a_difference(parents: Parents, context: Context) -> Array:
    """Differential evolution without crossover, which follows valleys in any direction."""
    x = parents.x
    return x + context.rng.uniform(0.2, 0.9, (len(x), 1)) * (parents.first - parents.second)


def _by_crossover(parents: Parents, context: Context) -> Array:
    """Half the coordinates of a random member, slightly blurred, and a small mutation."""
    x, stranger, rng = parents.x, parents.stranger, context.rng
    blur, jump = 0.04 * rng.laplace(size=(2, *x.shape))
    child = np.where(rng.random(x.shape) < 0.5, stranger + blur * (stranger - x), x)
    child += (rng.random(x.shape) < 1 / x.shape[1]) * jump * context.box.width
    return child


def _by_mutation(parents: Parents, context: Context) -> Array:
    """A step in one coordinate, often a long one, or another option of a choice."""
    child, box, rng = parents.x.copy(), context.box, context.rng
    rows, columns = np.arange(len(child)), rng.integers(box.dimension, size=len(child))
    share = np.maximum(0.5 * 300 ** -(rng.random(len(child)) ** 2), 1 / box.levels[columns])
    child[rows, columns] += share * box.width[columns] * rng.standard_normal(len(child))
    for options in box.choices:
        chosen = (options.start <= columns) & (columns < options.stop)
        child[chosen, options] *= 0.75
        child[chosen, columns[chosen]] = 1.0
    return child


MOVES = (_along_a_line, _by_a_difference, _by_crossover, _by_mutation)


def breed(population: Population, moves: Rows, context: Context) -> Array:
    """One child for each index into ``MOVES``. The population is in the order of its ranks."""
    parents = _choose_parents(population, len(moves), context)
    children = parents.x.copy()
    for number, move in enumerate(MOVES):
        if len(rows := np.flatnonzero(moves == number)):
            children[rows] = move(Parents(*(part[rows] for part in parents)), context)
    children = context.box.clip(children)
    if (same := (children == parents.x).all(axis=1)).any():
        children[same] = _by_mutation(Parents(*(part[same] for part in parents)), context)
    return context.box.clip(children)


def _choose_parents(population: Population, count: int, context: Context) -> Parents:
    position, size, front = population.position, len(population), len(population.front)
    kind, place, local, first, second, stranger = context.rng.random((6, count))
    ends = population.values[:front].argmin(axis=0)
    parent = (place * np.where(kind < ELITE_SHARE, max(front, size // 10), size)).astype(np.intp)
    parent = np.where(kind < END_SHARE, ends[(place * len(ends)).astype(np.intp)], parent)
    unit = (position - position[0]) / context.box.width
    distance = (unit * unit).sum(axis=1) - 2 * unit[parent] @ unit.T
    distance[np.arange(count), parent] = np.inf
    by_distance = distance.argsort(axis=1)
    reach = np.minimum(np.where(local < LOCAL_SHARE, NEIGHBOURS, size), max(1, size - 1))
    one = (first * reach).astype(np.intp)
    other = (one + 1 + (second * (reach - 1)).astype(np.intp)) % reach
    mates = position[by_distance[np.arange(count), [one, other]]]
    return Parents(position[parent], mates[0], mates[1], position[(stranger * size).astype(np.intp)])
