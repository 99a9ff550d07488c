"""Several objectives."""

import moocore
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.variable import Choice, Real
from pymoo.decomposition.asf import ASF
from pymoo.indicators.igd import IGD
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination.default import DefaultMultiObjectiveTermination

import swarmplug
from swarmplug_pymoo import SwarmAlgorithm, to_pymoo

VARIANTS = ["smpso", "auto"]


def two_bowls(x):
    return np.column_stack([(x**2).sum(axis=1), ((x - 1) ** 2).sum(axis=1)])


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("callback", [None, len], ids=["arrays", "individuals"])
def test_the_result_is_the_feasible_front_of_what_was_evaluated(logged, variant, callback):
    def failing(x):
        return np.where(x[:, 1:2] > 0.8, [np.nan, -1], two_bowls(x))

    problem = logged(failing, g=lambda x: 0.3 - x[:, 0], n_obj=2, n_var=2)
    algorithm = SwarmAlgorithm(variant, evaluator=Evaluator(callback=callback))
    result = minimize(problem, algorithm, ("n_eval", 2500), seed=1)
    assert result.success and result.X.shape == result.F.shape == (100, 2)
    assert np.array_equal(result.F, failing(result.X)) and np.array_equal(result.G, 0.3 - result.X[:, :1])
    good = problem.values[(problem.points[:, 0] >= 0.3) & (problem.points[:, 1] <= 0.8)]
    assert set(map(tuple, result.F)) <= set(map(tuple, moocore.filter_dominated(good)))
    assert set(result.opt) <= set(result.pop)


def test_it_gives_the_front_of_swarmplug_itself_also_after_forgetting_beaten_points():
    problem = get_problem("dtlz2", n_var=4)
    result = minimize(problem, SwarmAlgorithm("omopso"), ("n_eval", 4000), seed=1)
    own = swarmplug.minimize(
        problem.evaluate, [(0, 1)] * 4, "omopso", objectives=3, vectorized=True, budget=4000, seed=1
    )
    assert np.array_equal(result.X, own.front.x) and np.array_equal(result.F, own.front.fun)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_display_the_default_termination_and_pymoos_tools(variant, capsys):
    problem = get_problem("zdt1", n_var=3)
    algorithm = SwarmAlgorithm(variant).setup(problem, verbose=True, seed=1)
    assert type(algorithm.termination) is DefaultMultiObjectiveTermination
    assert algorithm.pop_size == 100
    algorithm.termination.max_evals.n_max_evals = 1500
    result = algorithm.run()
    assert {"n_nds", "igd", "hv"} <= set(capsys.readouterr().out.split())
    assert IGD(problem.pareto_front())(result.F) < 0.05
    assert np.ptp(result.F[ASF().do(result.F, np.ones(2)).argmin()]) < 0.1


@pytest.mark.parametrize("least", [False, True])
def test_with_no_feasible_point(logged, least):
    problem = logged(two_bowls, g=lambda x: 1 + x[:, 0] ** 2, n_obj=2)
    result = minimize(problem, SwarmAlgorithm("smpso", return_least_infeasible=least), ("n_gen", 4), seed=1)
    assert not result.success and "No feasible point" in result.message
    nearest = problem.points[np.abs(problem.points[:, 0]).argmin()]
    assert result.X.tolist() == [nearest.tolist()] if least else result.X is None


def test_when_every_evaluation_fails(logged):
    problem = logged(lambda x: np.nan * two_bowls(x), n_obj=2)
    result = minimize(problem, SwarmAlgorithm("smpso"), ("n_gen", 3), return_least_infeasible=True)
    assert result.X is None and result.message == "No finite value was found."


def test_mixed_variables_and_a_front_of_one_point(logged):
    variables = {"x": Real(bounds=(0, 1)), "kind": Choice(options=["a", "b"])}
    problem = logged(lambda xs: [[x["x"] + (x["kind"] == "a")] * 2 for x in xs], vars=variables, n_obj=2)
    problem._evaluate = lambda x, out: out.update(F=np.array(problem.functions["F"](x)))
    result = minimize(problem, SwarmAlgorithm("smpso", pop_size=20), ("n_gen", 5), seed=1)
    assert result.F.shape == (1, 2) and result.X[0]["kind"] == "b"


def test_a_variant_for_one_objective_is_refused_with_those_that_take_several():
    with pytest.raises(ValueError, match=r"'psoc' takes one objective, not 2.*smpso"):
        minimize(get_problem("zdt1"), SwarmAlgorithm("psoc"))


def test_to_pymoo_negates_the_maximized_objectives_of_a_function_of_one_point():
    source = swarmplug.Problem(
        name="line",
        function=lambda x: [x[0], 2 * x[0]],
        bounds=[(0, 1)],
        vectorized=False,
        objectives=2,
        maximize=[False, True],
        pareto_front=lambda: np.array([[0.0, 0], [1, 2]]),
    )
    problem = to_pymoo(source)
    assert problem.evaluate(np.array([[0.5], [1]])).tolist() == [[0.5, -1], [1, -2]]
    assert problem.pareto_front().tolist() == [[0, 0], [1, -2]]
