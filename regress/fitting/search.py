"""The search for the best parameters: weights, robust losses, constraints and several starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from regress.fitting import optimizer
from regress.fitting.coordinates import Coordinates
from regress.fitting.optimizer import Bounds, Function, Optimum
from regress.fitting.problem import Problem, Residuals
from regress.solvers.arrays import Array, Mask
from regress.solvers.fluid import Fluid

INCOMPUTABLE = 1.0  # the residual of a point where the model gives no number at all


@dataclass
class Evaluation:
    values: Array
    fluids: list[Fluid]
    residuals: Residuals


class Objective:
    """A problem's weighted residuals as a function of the varied parameters' values."""

    def __init__(self, problem: Problem, names: Sequence[str], penalty: Function | None = None) -> None:
        self.problem, self.names, self.penalty = problem, list(names), penalty
        self.sigma: Array | None = None  # each residual's scale, once a robust loss is in use
        self.evaluations = 0
        self._recent: list[Evaluation] = []
        self._excused: Mask | None = None

    def evaluate(self, values: Array, rough: bool = False) -> Evaluation:
        """Points that are incomputable at the first values count as a fixed miss. Any other that
        becomes so is left NaN, which makes the optimizer step back. If `rough`, an estimate will do."""
        for evaluation in self._recent:
            if evaluation.values.tolist() == values.tolist():
                return evaluation
        fluids = self.problem.fluids(dict(zip(self.names, values, strict=True)), self.names)
        residuals = self.problem.residuals(fluids, rough)
        missing = ~np.isfinite(residuals.values)
        self._excused = missing if self._excused is None else self._excused
        if np.count_nonzero(missing) or not np.isfinite(residuals.jacobian.sum()):
            residuals.values[missing] = np.where(self._excused[missing], INCOMPUTABLE, np.nan)
            residuals.jacobian[missing[:, None] | ~np.isfinite(residuals.jacobian)] = 0
        self.evaluations += 1
        evaluation = Evaluation(values.copy(), fluids, residuals)
        if residuals.exact:
            self._recent = [evaluation, *self._recent[:1]]
        return evaluation

    def weighted(self, values: Array, power: float = 0.5, rough: bool = False) -> tuple[Array, Array]:
        """A weight multiplies a squared residual, or with power 1 an absolute one."""
        residuals = self.evaluate(values, rough).residuals
        factor = residuals.weights**power
        return residuals.values * factor, residuals.jacobian * factor[:, None]

    def __call__(self, values: Array, power: float = 0.5, rough: bool = False) -> tuple[Array, Array]:
        residuals, jacobian = self.weighted(values, power, rough)
        if self.sigma is not None:
            residuals, slope = optimizer.softened(residuals, self.problem.options.loss, self.sigma)
            jacobian = jacobian * slope[:, None]
        if self.penalty is None:
            return residuals, jacobian
        violations, gradients = self.penalty(values)
        if power != 1:  # the linear program sees a constraint coming; least squares feels only a broken one
            violations, gradients = np.maximum(violations, 0), gradients * (violations > 0)[:, None]
        return np.concatenate([residuals, violations]), np.vstack([jacobian, gradients])

    def sigmas(self, values: Array, residuals: Array) -> Array:
        """The scatter of each residual's kind of data."""
        kind = self.problem.rows.kind[self.evaluate(values).residuals.rows]
        scatter = [
            optimizer.robust_sigma(residuals[kind == code]) for code in range(len(self.problem.rows.kinds))
        ]
        return np.maximum(scatter, 1e-12)[kind]

    def freedom(self, values: Array) -> int:
        return len(self.evaluate(values).residuals.values) - self.problem.free_variables - len(self.names)

    def covariance(self, values: Array) -> Array:
        """Linearized, and scaled by the scatter of the residuals."""
        residuals, jacobian = self.weighted(values)
        options, freedom = self.problem.options, self.freedom(values)
        if freedom <= 0:
            variance = np.nan
        elif self.sigma is not None:
            variance = optimizer.robust_variance(residuals, options.loss, self.sigma, freedom)
        else:
            # For normal errors the least absolute deviation has pi/2 times the variance of least squares.
            variance = (
                float(residuals @ residuals) / freedom * (np.pi / 2 if options.objective == "aad" else 1)
            )
        return optimizer.covariance(jacobian, variance)


def descend(objective: Objective, start: Array, bounds: Bounds) -> Optimum:
    """The local minimum of the objective from one start."""
    absolute = objective.problem.options.objective == "aad"
    coordinates = Coordinates(objective.problem.parameters, objective.names, start, bounds)
    found = optimizer.minimize_squares(
        coordinates.recast(objective),
        coordinates.start,
        coordinates.bounds,
        1e-6 if absolute else 1e-10,
        coordinates.recast(partial(objective, rough=True)),
    )
    if absolute:
        function = coordinates.recast(lambda values: objective(values, 1))
        two_sided = len(objective.evaluate(start).residuals.values) if objective.penalty else None
        found = optimizer.minimize_absolute(function, found.values, coordinates.bounds, two_sided)
    return Optimum(coordinates.plain(found.values)[0], found.cost, found.converged)


def search(objective: Objective, starts: Sequence[Array], bounds: Bounds) -> tuple[Optimum, list[Optimum]]:
    """The best minimum from these starts, and all of them. A robust loss then goes on from the best."""
    found = [descend(objective, start, bounds) for start in starts]
    lowest = min(optimum.cost for optimum in found)
    equals = [optimum for optimum in found if optimum.cost <= lowest * (1 + 1e-9)]
    best = max(equals, key=lambda optimum: optimum.converged)
    for _ in range(10 if objective.problem.options.loss != "linear" else 0):
        previous, objective.sigma = (
            objective.sigma,
            objective.sigmas(best.values, objective.weighted(best.values)[0]),
        )
        best = descend(objective, best.values, bounds)
        if previous is not None and np.allclose(objective.sigma, previous, rtol=1e-3):
            break
    return best, found


def scattered(start: Array, scales: Array, bounds: Bounds, count: int, seed: int) -> list[Array]:
    """Seeded starts around one: a factor of about 1.5 on each value, and a natural scale on a zero."""
    noise = np.random.default_rng(seed).normal(size=(count, len(start)))
    trials = np.where(
        start != 0, start * np.exp(0.4 * noise), 0.5 * noise * np.where(np.isfinite(scales), scales, 1)
    )
    return [inside(trial, bounds, scales) for trial in trials]


def inside(values: Array, bounds: Bounds, scales: Array) -> Array:
    """The values moved a little way inside the bounds, from where an interior method can leave them."""
    lower, upper = bounds
    margin = 1e-3 * np.minimum(upper - lower, np.where(np.isfinite(scales), scales, 1))
    return np.where(values <= lower, lower + margin, np.where(values >= upper, upper - margin, values))
