"""What a user should know about a fitted model before publishing it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from regress.components import constant
from regress.errors import some
from regress.fitting.optimizer import Bounds
from regress.fitting.problem import Problem
from regress.models.cubic import Cubic
from regress.models.parameters import Parameters
from regress.solvers.arrays import Array
from regress.solvers.critical import count_loops, critical_point
from regress.solvers.fluid import Fluid
from regress.solvers.kernels import coefficients_of
from regress.solvers.saturation import saturate
from regress.solvers.status import TEXTS, Status, Statuses

INSEPARABLE = 0.995  # multiple correlation of one parameter with the others
_ACROSS = np.linspace(0, 1, 100)


def about_statuses(counts: Mapping[Status, int]) -> Iterator[str]:
    used = sum(counts.values()) - counts.get(Status.EXCLUDED, 0)
    unsolved = +Counter({code: counts[code] for code in counts if Status.UNSTABLE < code < Status.EXCLUDED})
    if unsolved:
        reasons = "; ".join(f"{count} {TEXTS[code]}" for code, count in unsolved.most_common())
        yield (
            f"{unsolved.total()} of {used} points are unsolved ({reasons}). "
            "The deviation statistics leave them out."
        )
    if unstable := counts.get(Status.UNSTABLE, 0):
        yield (
            f"At {unstable} of {used} points the model's liquid would split in two. Their calculated values are "
            "those of a liquid that stays whole, and the statistics include them."
        )


def about_points(problem: Problem, status: Statuses) -> Iterator[str]:
    yield from about_statuses(dict(zip(Status, np.bincount(status).tolist(), strict=False)))
    if problem.doubtful:
        limit = problem.parameters.model.doubtful_below
        yield f"{problem.doubtful} points lie below Tr {limit}, where this model's vapor pressures degrade fast."


def about_trivial_points(problem: Problem, residuals: Array) -> Iterator[str]:
    """Measured critical points have x = y in one phase, where eq A-6 vanishes for any parameters."""
    x, y = (problem.rows.columns.get(name) for name in ("x1", "y1"))
    if problem.options.objective == "rmsw" and x is not None and y is not None:
        count = int(((x == y) & (np.abs(residuals) < 1e-12)).sum())
        if count:
            yield (
                f"{count} of the points have x = y and only one phase in the model, as critical points do. Eq A-6 is "
                'zero there for any parameters, which lowers the RMSW; --where "x1 != y1" leaves them out.'
            )


def about_estimates(
    names: Sequence[str], values: Array, covariance: Array, bounds: Bounds, scales: Array
) -> Iterator[str]:
    for name, value, low, high, scale in zip(names, values, *bounds, scales, strict=True):
        for side, limit in (("lower", low), ("upper", high)):
            if abs(value - limit) < 1e-5 * min(scale, high - low):
                yield f"{name} is at its {side} bound, {limit:g}, so its standard error does not hold."
    errors = np.sqrt(np.diag(covariance))
    if blind := [name for name, error in zip(names, errors, strict=True) if np.isnan(error)]:
        yield f"No standard error for {some(blind)}: the data are too few, or cannot separate these parameters."
    known = np.flatnonzero(errors > 0)
    if len(known) > 1:
        correlation = covariance[np.ix_(known, known)] / np.outer(errors[known], errors[known])
        multiple = np.sqrt(np.maximum(1 - 1 / np.diag(np.linalg.pinv(correlation, 1e-15, hermitian=True)), 0))
        if tied := [names[k] for k in known[multiple > INSEPARABLE]]:
            yield (
                f"The data can hardly separate {some(tied)}: they are strongly correlated ({multiple.max():.4f}). "
                "Quote them together and with all their digits, or fix one, or widen the data's range."
            )


def about_interactions(names: Sequence[str], values: Array) -> Iterator[str]:
    if odd := [
        name for name, value in zip(names, values, strict=True) if name.startswith("kij.") and value >= 1
    ]:
        yield f"{some(odd)} is 1 or more, so the pair no longer attracts. The model does not suit these data."


def about_defaults(parameters: Parameters, used: Sequence[str]) -> Iterator[str]:
    guessed = [
        name
        for name in used
        if (origin := parameters.definition(name).origin) == "estimated"
        or (origin == "default" and parameters.declarations[name].estimated)
    ]
    if guessed:
        yield (
            f"Neither given nor fitted, and only rough estimates for this model: {some(guessed)}. "
            "Fit them to pure-fluid data and pass that result with --params, or use --set."
        )


def about_constants(parameters: Parameters, used: Sequence[str]) -> Iterator[str]:
    """A pressure in bar that was typed as a bare number would be taken for one in Pa."""
    for name in used:
        declaration, definition = parameters.declarations[name], parameters.definition(name)
        if declaration.from_database and declaration.unit and definition.origin == "given":
            ours, known = parameters.value(name), parameters.default_value(name)
            if abs(np.log(ours / known)) > 0.3:
                yield f"{name} is {ours:.6g} {declaration.unit}, but the database has {known:.6g}. A bare number is SI."


def about_uncertainties(objective: Mapping[str, Any]) -> Iterator[str]:
    if (chi_square := objective.get("reduced_chi_square") or 0) > 3:
        yield (
            f"The model misses the data by {np.sqrt(chi_square):.2g} times their uncertainties. The standard errors "
            "are scaled by that, but do not cover the model's own error."
        )


def about_alphas(problem: Problem) -> Iterator[str]:
    parameters, T = problem.parameters, problem.rows.columns["T/K"]
    matched = getattr(parameters.model, "matched", {})
    for component in parameters.components if isinstance(parameters.model, Cubic) else ():
        own = T[
            np.array([*(component in system for system in parameters.systems), False])[problem.rows.system]
        ]
        alpha = coefficients_of((parameters.expression(f"alpha.{component}"),))
        inputs, lowest = np.empty((len(_ACROSS), 1 + len(alpha.leaves))), own.min()
        inputs[:, 0] = lowest + _ACROSS * (own.max() - lowest)
        inputs[:, 1:] = list(parameters.leaf_values(alpha.leaves).values())
        for order, sign, verb in ((0, -1, "turns negative"), (1, 1, "rises with temperature")):
            # A matched attraction zigzags with the scatter of the vapor pressures.
            if (broken := sign * alpha.values(order)(inputs)[0] > 1e-12).any() and not (
                order and component in matched
            ):
                reduced = inputs[broken.argmax(), 0] / parameters.value(f"Tc.{component}")
                yield f"The alpha function of {component} {verb} within the data's range, from Tr = {reduced:.3g}."


def _pure_fluids(
    problem: Problem, fluids: Sequence[Fluid]
) -> Iterator[tuple[Fluid, list[str], Array, Array]]:
    """One point for each pure fluid with data of its own: the fluid, its names, and each one's range of T."""
    pure = next((fluid for fluid in fluids if fluid.size == 1), None)
    if pure is not None:
        members, T = pure.systems.members, problem.rows.columns["T/K"]
        ranges = [T[problem.rows.system == problem.parameters.systems.index(member)] for member in members]
        lowest, highest = (np.array([bound(own) for own in ranges]) for bound in (np.min, np.max))
        values = problem.parameters.leaf_values(pure.systems.leaves)
        yield (
            pure.systems.fluid(lowest, np.arange(len(members)), values),
            [name for (name,) in members],
            lowest,
            highest,
        )


def critical_points(problem: Problem, fluids: Sequence[Fluid]) -> tuple[dict[str, Any], list[str]]:
    """Each pure fluid's critical point in the model beside the measured one, and warnings about its isotherms."""
    points: dict[str, Any] = {}
    warnings = []
    troubles: dict[str, list[str]] = {}
    for fluid, names, lowest, highest in _pure_fluids(problem, fluids):
        state, found = critical_point(fluid, np.ones((1, len(names))))
        for k, name in enumerate(names):
            ours = {"Tc": state.T, "Pc": state.P, "rhoc": state.rho_given}
            points[name] = {
                "model": {
                    symbol: float(dual.value[k]) if found[k] else None for symbol, dual in ours.items()
                },
                "measured": {symbol: _measured(problem.parameters, symbol, name) for symbol in ours},
            }
            if not found[k]:
                warnings.append(f"The model has no critical point for {name} near the measured one.")
            if fluid.single_loop:
                continue
            Tc = state.T.value[k] if found[k] else points[name]["measured"]["Tc"]
            along = fluid[np.full(25, k)].at(np.linspace(lowest[k], highest[k], 25))
            x = np.ones((1, 25))
            for trouble, words in (
                ((saturate(along, x).status != Status.OK) & (0.999 * Tc > along.T), "no saturation state"),
                (count_loops(along, x) > (Tc > along.T), "an extra loop in the isotherms"),
            ):
                if trouble.any():
                    span = f"{along.T[trouble].min():.4g} to {along.T[trouble].max():.4g} K"
                    troubles.setdefault(words, []).append(f"{name} ({span})")
    warnings += [
        f"Within the data's range these parameters give {words} for {some(where)}."
        for words, where in troubles.items()
    ]
    return points, warnings


def _measured(parameters: Parameters, symbol: str, component: str) -> float | None:
    definition = parameters.definition(f"{symbol}.{component}")
    if definition.origin == "fitted" or definition.value is None:
        return (constant(component, symbol) or (None,))[0]
    return definition.value
