"""Other libraries' optimizers, and variants run through a host, as contestants for studies."""

import swarmplug
from swarmplug_baselines import _cma, _minion, _nevergrad, _optuna, _pymoo, _random, _scipy

__all__: list[str] = []

swarmplug_interface = 1


@swarmplug.hookimpl
def swarmplug_baselines() -> list[type[swarmplug.Baseline]]:
    return [
        _cma.Bipop,
        _cma.Ipop,
        _minion.Arrde,
        _minion.Lshade,
        _minion.Lsrtde,
        _nevergrad.Registered,
        _nevergrad.Hosted,
        _optuna.CmaEs,
        _optuna.Nsga2,
        _optuna.Nsga3,
        _optuna.Random,
        _optuna.Tpe,
        _optuna.Hosted,
        _pymoo.CmaEs,
        _pymoo.DifferentialEvolution,
        _pymoo.GeneticAlgorithm,
        _pymoo.Isres,
        _pymoo.Nsga2,
        _pymoo.Nsga3,
        _pymoo.Pso,
        _pymoo.SmsEmoa,
        _pymoo.Hosted,
        _random.RandomSearch,
        _scipy.DifferentialEvolution,
    ]
