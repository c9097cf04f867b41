"""Ideal-gas heat capacities from `chemicals`."""

import numpy as np
from numpy.typing import NDArray

from regress.components import resolve
from regress.errors import InputError
from regress.units import GAS_CONSTANT


def ideal_heat_capacity(component: str, T: NDArray[np.float64]) -> NDArray[np.float64]:
    """In J/(mol K), from the TRC correlation or else Poling's polynomial; NaN outside the range of both."""
    from chemicals import heat_capacity

    compound = resolve(component)
    if compound.formula in ("He", "Ne", "Ar", "Kr", "Xe"):
        return np.full(len(T), 2.5 * GAS_CONSTANT)
    result, known = np.full(len(T), np.nan), False
    for table, function, count in (
        (heat_capacity.TRC_gas_data, heat_capacity.TRCCp, 8),
        (heat_capacity.Cp_data_Poling, heat_capacity.Poling, 5),
    ):
        if compound.cas in table.index and not np.isnan((row := table.loc[compound.cas])["a0"]):
            known, coefficients = True, [row[f"a{k}"] for k in range(count)]
            covered = np.isnan(result) & (row["Tmin"] <= T) & (row["Tmax"] >= T)
            result[covered] = [function(temperature, *coefficients) for temperature in T[covered]]
    if not known:
        raise InputError(
            f"The database has no ideal-gas heat capacity for {component}; leave its cp data out."
        )
    return result
