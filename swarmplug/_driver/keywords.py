"""The face of `minimize`: a signature that can be read, and directions for other libraries' keywords."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from swarmplug._support.errors import unknown_name

P = ParamSpec("P")
R = TypeVar("R")

_OPTION = "give variant=swarmplug.get_variant({})".format
# Keywords of SciPy's differential_evolution and minimize, and of pyswarms, with what to write instead.
_ADVICE = {
    "func objective_func": "the objective is the first argument, fun",
    "maxiter iters": "give budget, which counts evaluations: iterations times the size of the population",
    "maxfev maxfun": "give budget",
    "popsize": _OPTION("'psoc', swarm_size=popsize * len(bounds)") + ", or let the default variant choose",
    "n_particles swarm_size": _OPTION("'psoc', swarm_size=...") + ", or let the default variant choose",
    "tol atol ftol fatol": "give tolerance, which is absolute and in the objective's units",
    "ftol_iter": "give patience",
    "rng random_state": "give seed, a whole number",
    "disp verbose": "give progress=True",
    "n_processes": "give workers",
    "init init_pos center": "give x0, which may hold several points",
    "dimensions": "the length of bounds is the dimension",
    "strategy method": "choose the algorithm with variant",
    "options mutation recombination velocity_clamp bh_strategy vh_strategy oh_strategy topology": (
        "a variant holds its own options, so " + _OPTION("name, option=value")
    ),
    "updating": _OPTION("'psoc', updating='immediate'") + "; workers need no such setting",
    "polish": "the default variant polishes by itself; for another, give variant=swarmplug.parts.Polish(...)",
    "jac hess hessp": "no derivatives are used, so leave it out",
}
FOREIGN = {keyword: advice for keywords, advice in _ADVICE.items() for keyword in keywords.split()}


def explain_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Refuse an unknown keyword with the name of ours, and keep the annotations out of ``help``."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        if unknown := [keyword for keyword in keywords if keyword not in signature.parameters]:
            refusals = [
                f"{function.__name__} takes no {keyword!r}: {FOREIGN[keyword]}."
                if keyword in FOREIGN
                else unknown_name("keyword", keyword, signature.parameters)
                for keyword in unknown
            ]
            raise TypeError(" ".join(refusals))
        return function(*args, **keywords)

    # Python would print each alias of a type in full. Type checkers read the source.
    plain = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    vars(checked)["__signature__"] = inspect.Signature(plain)
    return checked
