"""The swarms of Andras's Bayesian interpretation. Numbers in brackets are the paper's equations.

The names here are for supplying prior knowledge: a ``Prior``, or a ``Kernel`` for the variant "kernel".
"""

import swarmplug
from swarmplug.parts import ParticleSwarm
from swarmplug_variants.andras._ascent import (
    BayesianStandard,
    GaussianDependent,
    GaussianIndependent,
    KernelPSO,
)
from swarmplug_variants.andras._belief import ParticlePosterior
from swarmplug_variants.andras._kernels import Kernel
from swarmplug_variants.andras._predecessors import BareBones, ConstrictionPSO, Kalman
from swarmplug_variants.andras._priors import Normal, Prior
from swarmplug_variants.andras._sampling import PosteriorSampling

__all__ = ["Kernel", "Normal", "Prior"]


@swarmplug.hookimpl
def swarmplug_variants() -> list[type[ParticleSwarm]]:
    return [
        ConstrictionPSO,
        BareBones,
        Kalman,
        GaussianDependent,
        GaussianIndependent,
        BayesianStandard,
        KernelPSO,
        PosteriorSampling,
        ParticlePosterior,
    ]
