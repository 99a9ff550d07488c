"""What every swarm of one sampler in one study has in common."""

from typing import Any, NamedTuple, Self

from optuna.study import Study, StudyDirection

from swarmplug import Real, Swarm, Variable, Variant
from swarmplug_optuna._records import Identity


class Setup(NamedTuple):
    """``signs`` turn each of the study's objectives into one that is minimized."""

    variant: Variant[Any]
    noisy: bool
    signs: tuple[float, ...]

    @classmethod
    def of(cls, study: Study, variant: Variant[Any], noisy: bool) -> Self:
        signs = tuple(-1.0 if each == StudyDirection.MAXIMIZE else 1.0 for each in study.directions)
        setup = cls(variant, noisy, signs)
        # Refuses a variant that cannot take this many objectives, before any trial is spent on it.
        setup.swarm({"x": Real(0, 1)}, 0)
        return setup

    @property
    def identity(self) -> Identity:
        return Identity(*Variant.fingerprint(self.variant), self.noisy)

    def swarm(self, variables: dict[str, Variable], seed: int) -> Swarm:
        objectives, noisy = len(self.signs), self.noisy
        return Swarm(
            variables, self.variant, seed=seed, objectives=objectives, noisy=noisy, distinct=not noisy
        )
