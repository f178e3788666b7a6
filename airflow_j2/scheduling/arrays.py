"""Array types and helpers. Coordinate compression keeps memory proportional to the operations."""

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


def compress_ranges(first: Ints, count: Ints) -> Ints:
    """Where the ranges [first, first + count) begin on an axis from 0 without their long gaps."""
    after, low = first + count, int(first.min())
    if int(after.max()) - low <= 2 * count.sum(dtype=float):  # not worth a sort
        return first - low
    order = first.argsort()
    reach = np.maximum.accumulate(after[order])
    gaps = np.append(low, np.maximum(first[order][1:] - reach[:-1], 0))
    point = np.empty_like(first)
    point[order] = first[order] - gaps.cumsum()
    return point


def original_values(first: Ints, count: Ints, point: Ints) -> Ints:
    """The value that each point of the compressed axis stands for."""
    shift = np.full(int((point + count).max()), first.min())
    shift[point] = first - point  # this never falls from one range to the next
    np.maximum.accumulate(shift, out=shift)
    shift += np.arange(len(shift))
    return shift


def stable_argsort(values: Ints) -> Ints:
    """Sorting value and index as one number is several times faster."""
    if not len(values) or int(values.max()) - int(values.min()) >= 1 << 31:
        return values.argsort(kind="stable")
    keys: Ints = np.subtract(values, values.min(), dtype=np.int64)
    keys <<= 32
    keys |= np.arange(len(keys))
    keys.sort()
    keys &= 0xFFFFFFFF
    return keys
