import minionpy
import pytest

from swarmplug import get_problem


@pytest.mark.parametrize(("year", "dimension"), [(2011, None), (2017, 10), (2017, 30), (2022, 20)])
def test_each_problem_is_minionpys_with_its_bounds_and_optimum(suite, sample, year, dimension):
    for problem in suite(f"cec{year}"):
        problem = problem.resized(dimension or problem.dimension)
        native = getattr(minionpy, f"CEC{year}Functions")(int(problem.name.split("-f")[1]), dimension)
        points = sample(problem, 2)
        assert (list(problem.bounds), problem.optimum) == (native.bounds, native.f_opt)
        assert problem(points).tolist() == native(points.tolist())


def test_a_dimension_without_published_data_is_refused():
    with pytest.raises(
        ValueError, match=r"CEC 2017 is defined in the dimensions \[10, 30, 50, 100\], got 20"
    ):
        get_problem("cec2017-f29").resized(20)
