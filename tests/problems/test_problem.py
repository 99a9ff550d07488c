import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import Bounds

from swarmplug import Choice, Integer, Problem, Real, get_problem

SPHERE = get_problem("sphere").resized(3)


def problem(**fields):
    return Problem(**{"name": "mine", "function": SPHERE.function, "bounds": [(-1, 1)] * 2} | fields)


@pytest.mark.parametrize(
    ("fields", "error", "message"),
    [
        ({"name": " "}, ValueError, "name must be text that is not blank"),
        ({"function": None}, TypeError, "problem 'mine': function must be a function, got None"),
        ({"constraints": [abs]}, TypeError, "constraints must be a function"),
        ({"bounds": [(0, 1), (2, 1)]}, ValueError, r"problem 'mine': bounds\[1\]"),
        ({"bounds": [(0, 1), (0, 1, 2)]}, ValueError, r"bounds\[1\] must be a \(low, high\) pair"),
        ({"bounds": [(0, np.nan)]}, ValueError, "nan"),
        ({"bounds": []}, ValueError, "1 to 100,000 variables"),
        ({"maximize": "no"}, TypeError, "maximize must be True or False, got 'no'"),
        ({"suites": "mine"}, TypeError, "suites must be a tuple of names"),
        ({"optimum": np.nan}, ValueError, "optimum must be a number"),
        ({"optimum": -np.inf}, ValueError, "optimum must be finite"),
        ({"solution": [0]}, ValueError, "solution must have 2 numbers a point"),
        ({"solution": [0, 3]}, ValueError, r"solution\[1\] is 3.0"),
        ({"solution": [0, np.nan]}, ValueError, r"solution\[1\] is nan"),
        ({"solution": [[0, 0], [1, 1]]}, ValueError, "solution must be one point"),
    ],
)
def test_a_bad_field_is_refused_by_name(fields, error, message):
    with pytest.raises(error, match=message):
        problem(**fields)


def test_the_solution_is_a_copy_that_cannot_be_changed():
    mine = np.zeros(2)
    solution = problem(solution=mine).solution
    mine[0] = 1
    assert solution.tolist() == [0, 0]
    with pytest.raises(ValueError, match="read-only"):
        solution[0] = 1


def test_calling_takes_a_batch_or_one_point():
    assert SPHERE([[1, 2, 3], [0, 0, 1]]).tolist() == [14, 1]
    assert SPHERE([[1, 2, 3]]).shape == (1,)
    assert repr(SPHERE((1, 2, 3))) == "14.0"


@pytest.mark.parametrize("points", [[1, 2], 3, [[1, 2, 3], [1]], [[[1, 2, 3]]], ["1", "2", "3"], None])
def test_calling_refuses_other_shapes(points):
    with pytest.raises((TypeError, ValueError), match="points must have 3 numbers a point"):
        SPHERE(points)


def test_calling_refuses_a_function_that_does_not_take_batches():
    with pytest.raises(ValueError, match="one value for each of 3 points"):
        problem(function=np.sum)(np.zeros((3, 2)))


def test_named_and_mixed_variables():
    bounds = {"n": Integer(1, 5), "word": Choice(["a", "bb"]), "x": (0, 1)}
    point = {"n": 3, "word": "bb", "x": 0.5}
    named = problem(function=lambda batch: [len(p["word"] * p["n"]) for p in batch], bounds=bounds)
    assert (named(point), named([point]).tolist(), named.dimension) == (6, [6], 3)
    assert named.variables == bounds | {"x": Real(0, 1)}
    assert replace(named, solution=point).solution == point
    listed = problem(function=lambda batch: [len(p[1] * p[0]) for p in batch], bounds=list(bounds.values()))
    assert (listed([3, "bb", 0.5]), listed([[3, "bb", 0.5]]).tolist()) == (6, [6])


@pytest.mark.parametrize("bounds", [Bounds([-1, -1], [1, 1]), [Real(-1, 1), (-1, 1)], ([-1, -1], 1)])
def test_every_form_of_a_box_moves_alike(bounds):
    known = {"optimum": 0, "solution": [0, 0]}
    assert (problem(bounds=bounds, **known).shifted(1).solution == problem(**known).shifted(1).solution).all()


@pytest.mark.parametrize("dimension", [1, 2, 3, 40])
def test_a_shift_keeps_the_box_and_leaves_the_centre_and_the_diagonal(dimension):
    plain = get_problem("michalewicz").resized(dimension)
    for seed in range(20):
        moved = plain.shifted(seed)
        place = moved.solution / (np.pi / 2) - 1
        assert (moved.bounds, moved.optimum) == (plain.bounds, plain.optimum)
        assert ((abs(place) >= 0.4) & (abs(place) <= 0.8)).all()
        assert dimension == 1 or place.min() < 0 < place.max()
        assert (plain.rotated(seed).solution == moved.solution).all()


def test_a_seed_gives_one_problem_and_another_seed_another(sample):
    points = sample(SPHERE, 4)
    assert SPHERE.rotated(1).name == "sphere-rotated-1"
    assert (SPHERE.rotated(1)(points) == SPHERE.rotated(1)(points)).all()
    assert (SPHERE.rotated(1)(points) != SPHERE.rotated(2)(points)).all()


def test_a_shift_translates_and_a_rotation_keeps_distances(sample):
    rosenbrock = get_problem("rosenbrock")
    shifted, points = rosenbrock.shifted(3), sample(rosenbrock, 5)
    assert shifted(points) == pytest.approx(rosenbrock(points - shifted.solution + 1))
    rotated, points = SPHERE.rotated(3), sample(SPHERE, 5)
    assert rotated(points) == pytest.approx(SPHERE(points - rotated.solution))


def test_a_rotation_couples_the_variables():
    def coupling(moved):
        both, first, second = moved(moved.solution + np.array([[1, 1], [1, 0], [0, 1]]))
        return abs(both - first - second)

    ellipsoid = get_problem("ellipsoid").resized(2)
    assert coupling(ellipsoid.shifted(1)) < 1e-9 < 0.1 < coupling(ellipsoid.rotated(1))


def test_a_rotation_mixes_variables_in_proportion_to_their_ranges():
    scale = np.array([1e-3, 1e3])
    uneven = problem(
        function=lambda x: SPHERE.function(x / scale),
        bounds=np.column_stack([-scale, scale]),
        optimum=0,
        solution=[0, 0],
    ).rotated(1)
    assert uneven(uneven.solution + 0.1 * np.diag(scale)) == pytest.approx([0.01, 0.01])


def test_a_moved_function_is_called_within_its_box_only(sample):
    def slope(points):
        assert (abs(points) <= 1).all()
        return points.sum(axis=1)

    corner = problem(function=slope, constraints=slope, maximize=True, optimum=2, solution=[1, 1])
    for moved in (corner.shifted(1), corner.rotated(1), corner.shifted(1).rotated(2)):
        points = sample(moved, 2000)
        assert moved(points).max() < moved(moved.solution) == 2
        assert moved.constraints(points).max() <= 2


def test_moving_and_resizing_commute(sample):
    plain = get_problem("schwefel")
    first, second = plain.rotated(1).resized(4), plain.resized(4).rotated(1)
    points = sample(first, 5)
    assert (first.name, first.optimum) == (second.name, second.optimum)
    assert (first(points) == second(points)).all()


@pytest.mark.parametrize(
    "bounds", [[Integer(0, 1)], [(0, np.inf)], [(1, 1)], [Real(1, 2, log=True)], {"x": (0, 1)}]
)
def test_only_a_continuous_box_moves(bounds):
    stuck = problem(bounds=bounds, optimum=1, solution={"x": 1} if isinstance(bounds, dict) else [1])
    assert not stuck.movable
    with pytest.raises(ValueError, match="'mine' cannot be shifted: that needs a list of continuous"):
        stuck.shifted(1)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: problem().rotated(1), "needs its optimum and its solution"),
        (lambda: SPHERE.shifted(-1), "seed must be at least 0"),
        (lambda: SPHERE.shifted(None), "seed must be a whole number"),
        (lambda: SPHERE.resized(0), "dimension must be at least 1"),
        (lambda: SPHERE.resized(10**9), "dimension must be at most 100,000"),
        (lambda: SPHERE.resized(2001).rotated(1), "at most 2,000 can be rotated"),
        (lambda: get_problem("booth").resized(3), "'booth' is not scalable: its dimension is 2, got 3"),
        (lambda: problem(resize=lambda _: SPHERE).resized(5), "must return a Problem of dimension 5"),
    ],
)
def test_an_impossible_change_is_refused(action, message):
    with pytest.raises((TypeError, ValueError), match=message):
        action()


def test_functions_of_one_point_serve_for_batches_and_moved_copies():
    mine = problem(
        function=lambda x: sum(x**2),
        constraints=lambda x: [x[0], np.diag(x)],
        vectorized=False,
        optimum=0,
        solution=[0, 0],
    )
    points = np.array([[1.0, 0.5], [0.0, -1.0]])
    assert mine(points).tolist() == [1.25, 1.0]
    assert mine.batched().constraints(points).tolist() == [[1, 1, 0, 0, 0.5], [0, 0, 0, 0, -1]]
    assert mine.shifted(1)(mine.shifted(1).solution) == 0
    assert SPHERE.batched() is SPHERE


@pytest.mark.parametrize("vectorized", [True, False])
def test_several_objectives_give_a_row_for_each_point(vectorized):
    mine = problem(function=lambda x: x * 2, vectorized=vectorized, objectives=2, maximize=[False, True])
    assert mine.maximize == (False, True)
    assert mine([1, 0.5]).tolist() == [2, 1]
    assert mine([[1, 0.5]] * 3).shape == (3, 2)
    with pytest.raises(ValueError, match="3"):
        replace(mine, objectives=3, maximize=True)([1, 0.5])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"objectives": 0}, "objectives must be at least 1"),
        ({"objectives": 3, "maximize": [True, False]}, "maximize has 2 flags and objectives=3"),
        ({"objectives": 2, "optimum": 0}, "no single optimum"),
        ({"pareto_front": list}, "pareto_front is for several objectives"),
    ],
)
def test_objectives_that_do_not_fit_the_other_fields_are_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        problem(**fields)


@pytest.mark.parametrize("returned", [None, "1", [1, 2]])
def test_one_point_must_give_one_number(returned):
    with pytest.raises((TypeError, ValueError), match=r"real numbers|2 values for a point"):
        problem(function=lambda x: returned, vectorized=False)([0, 0])


def test_a_pickled_problem_names_no_private_module():
    mine = problem(function=len, bounds={"a": (0, 1)}, vectorized=False)
    assert mine({"a": 0.5}) == 1
    content = pickle.dumps(mine)
    assert b"swarmplug._" not in content
    assert pickle.loads(content).prepare() is None
