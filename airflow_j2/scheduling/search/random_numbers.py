"""Random numbers that are the same compiled and interpreted: Park and Miller's generator."""

import numpy as np

from airflow_j2.scheduling.arrays import Ints
from airflow_j2.scheduling.model.compiled import kernel

_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271


def new_generator(seed: int) -> Ints:
    """Small states begin with small numbers, so the seed picks one far along the sequence."""
    return np.array([pow(_MULTIPLIER, 1_000_003 * (seed + 1), _MODULUS)])


@kernel
def uniform(generator: Ints) -> float:
    """Above 0 and below 1."""
    generator[0] = generator[0] * _MULTIPLIER % _MODULUS
    return generator[0] / _MODULUS


@kernel
def below(generator: Ints, count: int) -> int:
    return int(uniform(generator) * count)
