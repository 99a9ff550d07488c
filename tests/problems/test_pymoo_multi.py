import pickle

import moocore
import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem as native_problem
from pymoo.util.remote import Remote

from swarmplug import get_problem


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    monkeypatch.setattr(Remote, "load", lambda *_, **__: pytest.fail("a front would be downloaded"))


def native(problem):
    sizes = {"n_var": 12, "n_obj": 2} if "wfg" in problem.suites else {}
    return native_problem(problem.name.replace("-", "_"), **sizes)


def test_each_is_pymoos_at_its_default_size(multi, sample):
    theirs, points = native(multi), sample(multi, 5)
    values, constraints = theirs.evaluate(points, return_values_of=["F", "G"])
    assert np.transpose(multi.bounds).tolist() == [theirs.xl.tolist(), theirs.xu.tolist()]
    assert pickle.loads(pickle.dumps(multi))(points).tolist() == values.tolist()
    assert constraints.tolist() == (multi.constraints(points).tolist() if multi.constraints else [[]] * 5)


def optimal_values(problem):
    """Through pymoo's own evaluation, at the published solutions or after a search."""
    theirs, name, rng = native(problem), problem.name, np.random.default_rng(1)
    if problem.constraints:
        return minimize(theirs, NSGA2(), ("n_gen", 60 if name in ("osy", "tnk") else 25), seed=1).F
    x = rng.random((4000, problem.dimension))
    if name.startswith("wfg"):
        x[:, :4] = rng.beta(0.1, 0.1, (4000, 4)) if name in ("wfg6", "wfg9") else x[:, :1]
        x **= 50 if name == "wfg1" else 1
        x = theirs._positional_to_optimal(x[:, :4])
    else:
        x[:, problem.objectives - 1 :] = 0.5 if name.startswith("dtlz") and name < "dtlz6" else 0
        x[:, :2] **= 0.01 if name == "dtlz4" else 1
    return problem(x)


def test_a_known_front_is_what_the_problem_can_reach(multi):
    if multi.pareto_front is None:
        assert multi.name == "welded-beam"
        return
    front = multi.pareto_front()
    low, span = front.min(axis=0), np.ptp(front, axis=0)
    ours, theirs = (
        moocore.hypervolume((values - low) / span, [1.1] * multi.objectives)
        for values in (front, optimal_values(multi))
    )
    # A short search stops early on OSY, and the biases of WFG1 and WFG9 keep a sample from the ends.
    assert {"osy": 0.6, "wfg1": 0.8, "wfg9": 0.9}.get(multi.name, 0.97) < theirs / ours < 1.005


@pytest.mark.parametrize(("name", "dimension"), [("zdt1", 1), ("dtlz2", 2), ("wfg4", 4), ("wfg2", 9)])
def test_a_size_that_is_not_defined_is_refused(name, dimension):
    assert get_problem(name).resized(8)(np.full(8, 0.5)).shape == (get_problem(name).objectives,)
    with pytest.raises(ValueError, match=f"'{name}' needs .* got {dimension}"):
        get_problem(name).resized(dimension)
