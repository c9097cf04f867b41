"""Array types, and the solving of many small systems at once (one system in each last index)."""

from collections.abc import Callable
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

# The names are for the reader: NumPy's own stubs lose track of a dtype in most expressions.
Array = NDArray[Any]  # floats
Mask = NDArray[Any]  # booleans
Index = NDArray[Any]  # positions


def pick(array: Array, rows: Index | Mask) -> Array:
    """array[..., rows], several times faster and with the points still contiguous. It may be the array itself."""
    if is_everything(rows, array.shape[-1]):
        return array
    return array.compress(rows, axis=-1) if rows.dtype == bool else array.take(rows, axis=-1)


def is_everything(rows: Index | Mask, count: int) -> bool:
    """Whether picking these rows would change nothing."""
    if len(rows) != count:
        return False
    return np.count_nonzero(rows) == count if rows.dtype == bool else rows.tobytes() == _counting(count)


@lru_cache(maxsize=16)
def _counting(count: int) -> bytes:
    return np.arange(count).tobytes()


def add_up(rows: Array) -> Array:
    """rows.sum(axis=0), which has far more overhead than one or two rows are worth."""
    return rows[0] + rows[1] if len(rows) == 2 else rows[0] if len(rows) == 1 else np.add.reduce(rows)


def largest(rows: Array) -> Array:
    """The largest magnitude in each column."""
    return reduce(np.maximum, np.abs(rows))


def solve(matrix: Array, right: Array) -> Array:
    """Solve (m, m, N) against (m, N) or (m, k, N). A singular system gives NaN or infinity."""
    size = len(matrix)
    if size == 1:
        return right / matrix[0, 0]
    if size == 2:
        a, b, c, d, first, second = matrix[0, 0], matrix[0, 1], matrix[1, 0], matrix[1, 1], right[0], right[1]
        determinant = a * d - b * c
        return np.array([(d * first - b * second) / determinant, (a * second - c * first) / determinant])
    if size == 3:
        (a, b, c), (d, e, f), (g, h, i) = matrix
        adjugate = np.array(
            [
                [e * i - f * h, c * h - b * i, b * f - c * e],
                [f * g - d * i, a * i - c * g, c * d - a * f],
                [d * h - e * g, b * g - a * h, a * e - b * d],
            ]
        )
        determinant = a * adjugate[0, 0] + b * adjugate[1, 0] + c * adjugate[2, 0]
        return np.einsum("ijn,j...n->i...n", adjugate, right) / determinant
    if right.ndim == 2:
        return solve(matrix, right[:, None])[:, 0]
    stacked, sides = matrix.transpose(2, 0, 1), right.transpose(2, 0, 1)
    try:
        return np.linalg.solve(stacked, sides).transpose(1, 2, 0)
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(stacked)[0] == 0
        return np.linalg.solve(np.where(singular[:, None, None], np.nan, stacked), sides).transpose(1, 2, 0)


def lowest_eigenvalue(symmetric: Array, weights: Array) -> Array:
    """The lowest eigenvalue of I + symmetric @ diag(weights): positive where a Hessian of that form is."""
    if len(weights) == 1:
        return 1 + symmetric[0, 0] * weights[0]
    if len(weights) == 2:
        first, second = symmetric[0, 0] * weights[0], symmetric[1, 1] * weights[1]
        spread = np.sqrt((first - second) ** 2 / 4 + symmetric[0, 1] ** 2 * weights[0] * weights[1])
        return 1 + (first + second) / 2 - spread
    root = np.sqrt(weights)
    scaled = (symmetric * root * root[:, None]).transpose(2, 0, 1)
    finite = np.isfinite(scaled).all(axis=(1, 2))
    lowest = np.linalg.eigvalsh(np.where(finite[:, None, None], scaled, 0))[:, 0]
    return np.where(finite, 1 + lowest, np.nan)


def shifted_identity(symmetric: Array, weights: Array, diagonal: Array | float = 1.0) -> Array:
    """diagonal * I + symmetric @ diag(weights)"""
    matrix = symmetric * weights
    for i in range(len(weights)):
        matrix[i, i] += diagonal
    return matrix


def descent_step(symmetric: Array, weights: Array, gradient: Array) -> Array:
    """Newton's step for the Hessian I + symmetric @ diag(weights), turned downhill where that is indefinite."""
    shift = 2 * np.maximum(-lowest_eigenvalue(symmetric, weights), 0)
    return -solve(shifted_identity(symmetric, weights, 1 + shift), gradient)


def best_of_each(group: Index, score: Array) -> Index:
    """The position of the lowest score in each group, ordered by group."""
    order = np.lexsort((score, group))
    return order[np.diff(group[order], prepend=-1) != 0]


def bisect(function: Callable[[Array], Array], rising: Array, rounds: int) -> Array:
    """The zero between s = 0 and 1 of a function that changes sign there."""
    s, width = np.full(len(rising), 0.5), 0.25
    for _ in range(rounds):
        s = s - width * np.where((function(s) > 0) == rising, 1, -1)
        width /= 2
    return s
