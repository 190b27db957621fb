"""Random numbers for the kernels. A thread's stream is the field `random` of its control record."""

import numpy as np

from planner.solvers.compiler.decorators import Record, inlined


@inlined
def chance(control: Record) -> float:
    """Draw a uniform number from 0 up to 1, by SplitMix64. Each thread has its own stream."""
    control.random += np.uint64(0x9E3779B97F4A7C15)
    bits = (control.random ^ (control.random >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def below(control: Record, count: int) -> int:
    """Draw a whole number from 0 to `count` - 1."""
    return int(chance(control) * count)
