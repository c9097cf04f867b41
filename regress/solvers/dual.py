"""Arrays that carry their derivatives, so that a residual is written once and its Jacobian is exact."""

from __future__ import annotations

from typing import Any

import numpy as np

from regress.solvers.arrays import Array, Index, Mask, pick


class Dual:
    """Values at N points, with their derivatives along D directions as a (D, N) array."""

    __slots__ = ("gradient", "value")
    __array_ufunc__ = None  # makes `array * dual` call __rmul__

    def __init__(self, value: Array, gradient: Array) -> None:
        self.value = value
        self.gradient = gradient

    @classmethod
    def constant(cls, value: Array, directions: int) -> Dual:
        return cls(value, np.zeros((directions, len(value))))

    def __getitem__(self, rows: Index | Mask | slice) -> Dual:
        gradient = self.gradient[:, rows] if isinstance(rows, slice) else pick(self.gradient, rows)
        return Dual(self.value[rows], gradient)

    def replaced(self, rows: Index | Mask, other: Dual) -> Dual:
        """A copy with `other` at these rows."""
        value, gradient = self.value.copy(), self.gradient.copy()
        value[rows], gradient[:, rows] = other.value, other.gradient
        return Dual(value, gradient)

    def __add__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.gradient + other.gradient)
        return Dual(self.value + other, self.gradient)

    def __mul__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.gradient * other.value + other.gradient * self.value)
        return Dual(self.value * other, self.gradient * other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Dual:
        return Dual(-self.value, -self.gradient)

    def __sub__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value - other.value, self.gradient - other.gradient)
        return Dual(self.value - other, self.gradient)

    def __rsub__(self, other: Operand) -> Dual:
        return -self + other

    def __truediv__(self, other: Operand) -> Dual:
        if isinstance(other, Dual):
            return self * (1 / other)
        return Dual(self.value / other, self.gradient / other)

    def __rtruediv__(self, other: Operand) -> Dual:
        inverse = 1 / self.value
        quotient = Dual(inverse, self.gradient * -(inverse * inverse))
        return quotient if isinstance(other, int) and other == 1 else quotient * other

    def exp(self) -> Dual:
        value = np.exp(self.value)
        return Dual(value, self.gradient * value)

    def sqrt(self) -> Dual:
        value = np.sqrt(self.value)
        return Dual(value, self.gradient / (2 * value))

    def log(self) -> Dual:
        return Dual(np.log(self.value), self.gradient / self.value)


Operand = Dual | Array | float


def values(operands: Any) -> Array:
    """The (n, N) values of a sequence of duals or arrays."""
    if isinstance(operands, np.ndarray):
        return operands
    return np.array([operand.value if isinstance(operand, Dual) else operand for operand in operands])


def gradients(operands: Any) -> Array | None:
    """The (n, D, N) derivatives of a sequence of duals; None for plain arrays."""
    return np.array([operand.gradient for operand in operands]) if isinstance(operands[0], Dual) else None


def total(terms: Any) -> Dual:
    first, *others = terms
    return sum(others, first)


def where(condition: Mask, true: Dual, false: Dual) -> Dual:
    return Dual(
        np.where(condition, true.value, false.value), np.where(condition, true.gradient, false.gradient)
    )


def widened(residual: Dual, gap: Dual) -> Dual:
    """sqrt(residual^2 + gap^2) with the residual's sign: equal to it where the gap closes, and never smaller."""
    value = np.copysign(np.hypot(residual.value, gap.value), residual.value)
    closed = gap.value == 0
    gradient = (residual.gradient * residual.value + gap.gradient * gap.value) / np.where(closed, 1, value)
    return Dual(value, np.where(closed, residual.gradient, gradient))
