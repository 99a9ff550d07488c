"""Array types, and the limits that the whole kernel shares."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

MAX_DIMENSION = 100_000
MAX_SWARM_SIZE = 100_000
MAX_OBJECTIVES = 32
MAX_FRONT_SIZE = 10_000
# Particles times dimensions: one array of positions is then 800 MB.
MAX_CELLS = 100_000_000
# By default, how far from 0 an equality may be and still hold: as in pymoo and in CEC 2006.
EQUALITY_TOLERANCE = 1e-4

# No coordinate goes past this, so that a variant may square and sum distances without overflow.
FAR = 1e100
