"""Matching each subcritical component's attraction to its vapor pressure, as Soave et al. (2010) did."""

from dataclasses import replace

import numpy as np

from regress.fitting.assembly import Assembly
from regress.fitting.handbook import perry_vapor_pressure, vdi_vapor_pressure
from regress.fitting.rows import Rows
from regress.models.cubic import Cubic
from regress.models.parameters import Assignment, Parameters
from regress.objectives.base import Measurements
from regress.solvers.arrays import Array
from regress.solvers.boundary import saturation
from regress.solvers.fluid import Systems

SAME_ISOTHERM = 0.05  # K
HIGHEST_REDUCED_TEMPERATURE = 0.999


def match_vapor_pressures(assembly: Assembly, rows: Rows) -> Assembly:
    """The assembly with a factor on each alpha at every subcritical temperature of the data.

    The vapor pressure is the data's own pure point on that isotherm, or else a handbook value.
    """
    model = assembly.parameters.model
    assert isinstance(model, Cubic)
    plain = assembly.with_model(replace(model, matched={})).parameters
    columns, system = rows.columns, rows.system
    saturated = np.isin(rows.kinds, ["vle", "saturation"])[rows.kind]
    matched, warnings, P = {}, [], Measurements(columns, 1)["P"]
    for component in plain.components:
        everywhere, pure = np.zeros((2, len(rows)), dtype=bool)
        for number, members in enumerate(plain.systems):
            if component in members:
                fraction = Measurements(columns, len(members)).composition()[members.index(component)]
                everywhere |= system == number
                pure |= (system == number) & saturated & (fraction == 1) & ~np.isnan(P)
        Tc, T = plain.value(f"Tc.{component}"), columns["T/K"]
        nodes = np.unique(T[everywhere & (HIGHEST_REDUCED_TEMPERATURE * Tc > T)])
        pure &= HIGHEST_REDUCED_TEMPERATURE * Tc > T
        own = _factors(plain, component, T[pure], P[pure])
        near = [own[(np.abs(T[pure] - node) <= SAME_ISOTHERM) & np.isfinite(own)] for node in nodes]
        factors = np.array([values.mean() if len(values) else np.nan for values in near])
        missing = np.isnan(factors)
        factors[missing] = _factors(plain, component, nodes[missing], _handbook(component, nodes[missing]))
        if borrowed := int((missing & np.isfinite(factors)).sum()):
            warnings.append(
                f"{component}: handbook vapor pressures stand in at {borrowed} of {len(nodes)} temperatures."
            )
        if unmatched := int(np.isnan(factors).sum()):
            warnings.append(
                f"{component}: no vapor pressure is known at {unmatched} temperatures; its alpha is not matched there."
            )
        if len(nodes):
            matched[component] = [
                *zip(nodes.tolist(), np.nan_to_num(factors, nan=1).tolist(), strict=True),
                (Tc, 1.0),
            ]
    return replace(
        assembly.with_model(replace(model, matched=matched)), warnings=assembly.warnings + warnings
    )


def _handbook(component: str, T: Array) -> Array:
    """The VDI Heat Atlas's vapor pressures, and Perry's wherever it has none."""
    result = np.full(len(T), np.nan)
    for found in (vdi_vapor_pressure(component, T), perry_vapor_pressure(component, T)):
        result = result if found is None else np.where(np.isnan(result), found, result)
    return result


def _factors(plain: Parameters, component: str, T: Array, P: Array) -> Array:
    """The factor on alpha that gives each vapor pressure; NaN where none does.

    A cubic's vapor pressure over T depends on alpha/T alone, so with alpha = 1 a change of
    temperature stands for a change of alpha, and all points are solved in one batch.
    """
    if not len(T):
        return T
    names = [f"{family}.{component}" for family in ("Tc", "Pc", "Omega_a", "Omega_b")]
    given = [Assignment(name, plain.value(name), "") for name in names] + [Assignment("alpha", 1.0, "")]
    systems = Systems(Parameters(plain.model, [(component,)], given), [(component,)])
    alpha = np.array([plain.value(f"alpha.{component}", temperature) for temperature in T])
    equivalent, step = T / alpha, np.zeros(len(T))
    for _ in range(20):
        solution = saturation(systems.fluid(equivalent, directions=["T"]), np.ones((1, len(T))))
        found = solution.state.P
        slope = found.gradient[0] / found.value * equivalent - 1
        step = np.where(solution.status == 0, np.log(P / T * equivalent / found.value) / slope, np.nan)
        equivalent = equivalent / (1 - np.nan_to_num(step))
        if not (np.abs(step) > 1e-12).any():
            break
    return np.where(np.abs(step) < 1e-9, T / equivalent / alpha, np.nan)
