"""One fit, from a frame and options to a record and a table of points."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from regress.errors import InputError, some
from regress.fitting import consistency, diagnostics, record, selection, varying
from regress.fitting.assembly import Assembly, assemble, model_record
from regress.fitting.matching import match_vapor_pressures
from regress.fitting.optimizer import Bounds, Optimum
from regress.fitting.options import Options
from regress.fitting.problem import Problem
from regress.fitting.rows import Rows, input_paths, provenance
from regress.fitting.search import Objective, descend, inside, scattered, search
from regress.fitting.starting import give_starts
from regress.fitting.stored import FORMAT
from regress.models.parameters import Definition
from regress.solvers.arrays import Array

FAR_OFF, LOST = 0.15, 1.0  # root mean square residuals


@dataclass
class Fit:
    """`record` is the content of result.json, and `points` that of points.csv."""

    record: dict[str, Any]
    points: pd.DataFrame
    paths: list[Path] = field(default_factory=list)  # the inputs, which no output may replace


@dataclass
class Setup:
    """Everything that the search needs."""

    assembly: Assembly
    objective: Objective
    start: Array
    bounds: Bounds
    scales: Array
    warnings: list[str]
    undetermined: list[str] = field(default_factory=list)


def fit(frame: pd.DataFrame, options: Options, vary: bool = True) -> Fit:
    """Fit a frame that `loaders.read` returned; with `vary` false, only evaluate the model on it."""
    weights = selection.weights(frame, options)
    with np.errstate(all="ignore"):
        if selection.OUTLIERS not in options.exclude:
            return _fit(frame, weights, options, vary)
        # Outliers are judged against a fit that they have not pulled towards themselves.
        robust = (
            replace(options, loss="cauchy")
            if options.loss == "linear" and options.objective != "aad"
            else options
        )
        outliers = _fit(frame, weights, robust, vary).points["outlier"].to_numpy()
        result = _fit(frame, np.where(outliers, 0, weights), options, vary)
    result.points["outlier"] = outliers
    result.record["points"]["outliers"] = int(outliers.sum())
    return result


def set_up(frame: pd.DataFrame, weights: Array, options: Options, vary: bool = True) -> Setup:
    if options.loss != "linear" and options.objective in ("aad", "max-likelihood"):
        raise InputError(
            f"--loss {options.loss} does not combine with --objective {options.objective}. Drop one."
        )
    if options.uncertainty and options.objective != "max-likelihood":
        raise InputError("--uncertainty is used only by --objective max-likelihood.")
    rows = Rows(frame, weights)
    assembly = assemble(options, rows.systems, rows.attributes.get("parameters"))
    if "vapor-pressure" in options.constrain:
        assembly = match_vapor_pressures(assembly, rows)
    parameters, varied = assembly.parameters, varying.Varied()
    if vary:
        give_starts(assembly, rows.columns["T/K"][weights > 0])
        varied = varying.free_parameters(parameters, options, rows)

    def prepared() -> Setup:
        problem, names = Problem(rows, parameters, options), varied.names
        start = np.array([parameters.value(name) for name in names])
        bounds = varying.bounds_of(parameters, names, options) if vary else (start, start)
        scales = problem.natural_scales(names) if names else start
        penalty = consistency.penalty(parameters, names) if "alpha" in options.constrain and vary else None
        objective = Objective(problem, names, penalty)
        return Setup(
            assembly, objective, inside(start, bounds, scales), bounds, scales, list(assembly.warnings)
        )

    setup = prepared()
    if not len(setup.objective.evaluate(setup.start).residuals.values):
        raise InputError(
            f"--objective {options.objective} finds nothing to compare. K-values need both x and y, "
            "compositions a mixture, and every quantity a weight above zero."
        )
    units = np.where(np.isfinite(setup.scales), setup.scales, 1)

    def jacobian(values: Array) -> Array:
        return setup.objective.evaluate(values).residuals.jacobian * units

    def elsewhere() -> Array:
        return jacobian(np.clip(setup.start + 0.01 * units * np.cos(np.arange(len(units))), *setup.bounds))

    left_out = varying.undetermined(parameters, varied, jacobian(setup.start), elsewhere)
    if left_out:
        for name in left_out:
            before = varied.replaced[name]
            if not before.is_open:
                parameters.define(name, before)
            else:
                parameters.define(
                    name, replace(parameters.definition(name), origin="estimated", source="starting value")
                )
            varied.names.remove(name)
        setup = replace(prepared(), undetermined=left_out)
        setup.warnings.append(f"Not varied, since the data do not determine them: {some(left_out, 30)}.")
    if vary and not varied.names and options.vary is None:
        setup.warnings.append(
            "Nothing was varied: no parameter is left that these data determine. Name one with --vary."
        )
    return setup


def _fit(frame: pd.DataFrame, weights: Array, options: Options, vary: bool) -> Fit:
    setup = set_up(frame, weights, options, vary)
    best = Optimum(setup.start, np.nan, True)
    found: list[Optimum] = []
    if setup.objective.names:
        starts = [_better_start(setup)]
        if options.starts > 1:
            starts += scattered(setup.start, setup.scales, setup.bounds, options.starts - 1, options.seed)
        best, found = search(setup.objective, starts, setup.bounds)
    result = conclude(setup, best)
    result.record["action"] = "fit" if vary else "evaluate"
    if options.starts > 1 and found:
        lowest = min(optimum.cost for optimum in found)
        reached = sum(optimum.cost <= lowest * (1 + 1e-5) + 1e-20 for optimum in found)
        result.record["starts"] = {"tried": len(found), "reached_best": reached}
    return result


def _better_start(setup: Setup) -> Array:
    """The given start or, where that is far off, the nearest of some others."""
    objective, parameters = setup.objective, setup.assembly.parameters
    problem = objective.problem

    def distance(values: Array) -> float:
        residuals = objective(values)[0]
        return float(np.sqrt(residuals @ residuals / len(residuals)))

    best, least = setup.start, distance(setup.start)
    if least < FAR_OFF:
        return best
    defaults = np.array([parameters.default_value(name) for name in objective.names])
    defaults = inside(np.where(np.isnan(defaults), setup.start, defaults), setup.bounds, setup.scales)
    if (found := distance(defaults)) < least:
        best, least = defaults, found
    if (
        least > LOST
        and "vle" in problem.rows.kinds
        and problem.options.objective not in ("rmsw", "max-likelihood")
    ):
        # Where the model has no equilibria like the measured ones, only Soave's distance still points to them.
        guide = Objective(
            Problem(problem.rows, parameters, replace(problem.options, objective="rmsw")), objective.names
        )
        guided = inside(descend(guide, best, setup.bounds).values, setup.bounds, setup.scales)
        best = guided if distance(guided) < least else best
    return best


def conclude(setup: Setup, best: Optimum) -> Fit:
    """Calculate every point with the best values, and say what is known about them."""
    objective, values = setup.objective, best.values
    problem, names, parameters = objective.problem, objective.names, setup.assembly.parameters
    fluids, attributes = objective.evaluate(values).fluids, problem.rows.attributes
    columns, status = problem.calculated(fluids)
    residuals, outliers = record.row_residuals(objective, values)
    covariance = objective.covariance(values) if names else np.empty((0, 0))
    for name, value in zip(names, values, strict=True):
        parameters.define(name, Definition(float(value), None, "fitted", "fitted"))
    used, summary = record.used_parameters(parameters), record.objective_entry(objective, values)
    critical_points, about_isotherms = diagnostics.critical_points(problem, fluids)
    warnings = [
        *(
            []
            if best.converged
            else ["The fit did not converge. Try --starts 10, other starting values or fewer parameters."]
        ),
        *(note for note in attributes.get("notes", []) if note.startswith("Left out")),
        *diagnostics.about_constants(parameters, used),
        *setup.warnings,
        *diagnostics.about_points(problem, status),
        *diagnostics.about_trivial_points(problem, residuals),
        *diagnostics.about_estimates(names, values, covariance, setup.bounds, setup.scales),
        *diagnostics.about_interactions(names, values),
        *diagnostics.about_uncertainties(summary),
        *diagnostics.about_defaults(parameters, used),
        *diagnostics.about_alphas(problem),
        *about_isotherms,
    ]
    if objective.penalty and consistency.is_active(*objective.penalty(values)):
        warnings.append(
            "The consistency of alpha limits this fit, so the standard errors of its parameters do not hold."
        )
    content = {
        "format": FORMAT,
        "action": "fit",
        "converged": best.converged,
        "evaluations": objective.evaluations,
        "model": model_record(parameters.model),
        "parameters": record.parameter_entries(parameters, used, names, covariance),
        "rules": record.general_rules(setup.assembly, used),
        "objective": summary,
        "points": record.count_points(status, outliers),
        "covariance": record.covariance_entry(names, covariance),
        "undetermined": setup.undetermined,
        "critical_points": critical_points,
        "warnings": warnings,
        "options": problem.options.to_record(),
        **provenance(attributes),
        "notes": list(attributes.get("notes", [])),
        "versions": dict(record.versions()),
    }
    points = record.points_frame(problem, columns | {"residual": residuals, "outlier": outliers}, status)
    return Fit(content, points, setup.assembly.paths + input_paths(attributes))
