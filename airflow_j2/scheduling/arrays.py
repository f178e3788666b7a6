"""Array types, and the axis that keeps memory in step with the operations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]

CHUNK = 1 << 16  # operations turned into Python objects at a time


def ranges(first: Ints, count: Ints) -> Ints:
    """The ranges [first, first + count), one after the other."""
    values: Ints = (first - count.cumsum() + count).repeat(count)
    values += np.arange(len(values))
    return values


def squeeze(first: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Lay the ranges [first, first + count) on an axis from 0 without the long gaps between them.

    Returns where each range begins on that axis, and the value that each point stands for.
    """
    after = first + count
    low, high = int(first.min()), int(after.max())
    if high - low <= 2 * int(count.sum()):
        return first - low, np.arange(low, high)
    order = first.argsort()
    reach = np.maximum.accumulate(after[order])
    shift = np.concatenate(([low], np.maximum(first[order][1:] - reach[:-1], 0))).cumsum()
    point = np.empty_like(first)
    point[order] = first[order] - shift
    size = high - int(shift[-1])
    return point, np.arange(size) + shift.repeat(np.diff(point[order], append=size))


def in_order(values: Ints) -> Ints:
    """A stable argsort. Sorting value and index as one number is several times faster."""
    if not len(values) or int(values.max()) - int(values.min()) >= 1 << 31:
        return values.argsort(kind="stable")
    keys: Ints = np.subtract(values, values.min(), dtype=np.int64)
    keys <<= 32
    keys |= np.arange(len(keys))
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys
