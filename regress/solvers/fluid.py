"""A model with numbers, at a batch of temperatures."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regress.models.form import form_of
from regress.models.parameters import Parameters, System
from regress.solvers.arrays import Array, Index, Mask, is_everything, lowest_eigenvalue, pick
from regress.solvers.dual import Dual, gradients, values
from regress.solvers.kernels import Coefficients, Input, coefficients_of, equation_of


class Systems:
    """Systems with the same number of components, which are solved in one batch."""

    def __init__(self, parameters: Parameters, systems: Sequence[System]) -> None:
        form = form_of(parameters.model, len(systems[0]))
        self.parameters = parameters
        self.members = list(systems)
        self.equation = equation_of(form)
        self.coefficients = [coefficients_of(form.coefficients(parameters, system)) for system in systems]
        self.leaves = list(dict.fromkeys(name for table in self.coefficients for name in table.leaves))
        self.values = parameters.leaf_values(self.leaves)

    def fluid(
        self,
        T: Array,
        system: Index | None = None,
        changed: Mapping[str, float] | None = None,
        directions: Sequence[str] = (),
    ) -> Fluid:
        """The fluid at each T, for the member that `system` numbers, with some leaf values changed."""
        numbers = self.values | dict(changed or {})
        leaves = [np.array([numbers[name] for name in table.leaves]) for table in self.coefficients]
        system = np.zeros(len(T), dtype=np.intp) if system is None else system
        position = np.array([numbers.get(name, 0.0) for name in directions])
        return Fluid(self, leaves, system, T, np.empty(0), tuple(directions), position).at(T)


@dataclass(slots=True)
class Phase:
    """One phase at each point. Energies are over RT, and so is pressure."""

    rho: Array
    x: Array
    packing: Array
    slope: Array  # dP/drho
    Z: Array
    mu: Array  # residual chemical potentials
    q: Array  # dP/drho_i
    G: Array  # rho dmu_i/drho_j

    @property
    def stability(self) -> Array:
        """Positive where the phase withstands small changes of density and composition."""
        return lowest_eigenvalue(self.G, self.x)

    @property
    def potential(self) -> Array:
        """ln(f_i/(x_i RT))"""
        return self.mu + np.log(self.rho)

    def __getitem__(self, rows: Index | Mask) -> Phase:
        if is_everything(rows, len(self.rho)):
            return self
        return Phase(*(pick(getattr(self, name), rows) for name in self.__slots__))


@dataclass(slots=True)
class Fluid:
    """Duals that it returns hold derivatives along `directions`: leaf parameters, "T", or any other name."""

    systems: Systems
    leaves: list[Array]
    system: Index
    T: Array
    coefficients: Array  # (N, K)
    directions: tuple[str, ...]
    position: Array  # the value of each direction that is a parameter
    _cache: dict[object, Any] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.T)

    def __getitem__(self, rows: Index | Mask) -> Fluid:
        if is_everything(rows, len(self.T)):
            return self
        rows = rows.nonzero()[0] if rows.dtype == bool else rows
        return self._with(self.system[rows], self.T[rows], self.coefficients.take(rows, axis=0))

    def _with(self, system: Index, T: Array, coefficients: Array) -> Fluid:
        return Fluid(self.systems, self.leaves, system, T, coefficients, self.directions, self.position)

    def at(self, T: Array) -> Fluid:
        moved = self._with(self.system, T, self.coefficients)
        moved.coefficients = moved._table(0)
        return moved

    def along(self, *directions: str) -> Fluid:
        return replace(self, directions=directions, position=np.zeros(len(directions)))

    @property
    def size(self) -> int:
        return self.systems.equation.size

    @property
    def single_loop(self) -> bool:
        return self.systems.equation.form.single_loop

    @property
    def RT(self) -> Array:
        return self.coefficients[:, 0] * self.coefficients[:, 1]

    def dlnRT(self) -> Array:
        active, tangents = self._tangents(0)
        gradient = np.zeros((len(self.directions), len(self)))
        for place, (k, _) in enumerate(active):
            if k < 2:
                gradient += tangents[place] / self.coefficients[:, k]
        return gradient

    def dual_RT(self) -> Dual:
        return Dual(self.RT, self.dlnRT() * self.RT)

    def dual_T(self) -> Dual:
        return self.seeded("T", self.T)

    def seeded(self, direction: str, value: Array) -> Dual:
        """The variable of that direction; a constant if the fluid has no such direction."""
        dual = Dual.constant(value, len(self.directions))
        if direction in self.directions:
            dual.gradient[self.directions.index(direction)] = 1
        return dual

    def constants(self, family: str) -> Array:
        """A constant of each component, such as Tc, as (n, N). NaN where the model does without it."""
        parameters = self.systems.parameters
        table = [
            [parameters.definition(f"{family}.{name}").value or np.nan for name in member]
            for member in self.systems.members
        ]
        return np.array(table)[self.system].T

    def phase(self, rho: Array, x: Array) -> Phase:
        n = self.size
        out = self.systems.equation.kernel("phase", True, 0, ())(self._inputs(rho, x, 0))
        G = out[3 + 2 * n :].reshape(n, n, -1 if len(rho) else 0)
        return Phase(rho, x, out[0], out[1], out[2], out[3 : 3 + n], out[3 + n : 3 + 2 * n], G)

    def marching(self, x: Array, target: Array | float) -> Callable[[Array], Array]:
        """`Equation.march` as a function of density: all that a search for one needs, at a fraction of the cost."""
        kernel, size = self.systems.equation.march, len(x)
        inputs = np.empty((len(self), kernel.inputs))
        inputs[:, 1:size], inputs[:, size:-1], inputs[:, -1] = x[:-1].T, self.coefficients, target

        def march(rho: Array) -> Array:
            inputs[:, 0] = rho
            return kernel.rows(inputs).T

        return march

    def packing(self, rho: Array | float, x: Array) -> Array:
        return self.systems.equation.kernel("packing", True, 0, ()).rows(self._inputs(rho, x, 0))[:, 0]

    def effects(self, rho: Array, x: Array) -> Array:
        """How Z and each mu move along the directions at constant density: (1 + n, D, N)."""
        active, tangents = self._tangents(0)
        if not active:
            return np.zeros((1 + self.size, len(self.directions), len(self)))
        slopes = self.systems.equation.kernel("potentials", False, 0, active)(self._inputs(rho, x, 0))
        return _chained(slopes, tangents)

    def evaluate(self, name: str, rho: Dual | Array, x: Any) -> list[Dual]:
        """A property that `Equation` defines, at densities and mole fractions that may be duals."""
        equation = self.systems.equation
        order, count = equation.order(name), len(equation.expressions(name))
        active, tangents = self._tangents(order)
        moving = gradients(x) if self.size > 1 and self.directions else None
        state: list[Array] = []
        if self.directions and (isinstance(rho, Dual) or moving is not None):
            rho = rho if isinstance(rho, Dual) else Dual.constant(rho, len(self.directions))
            state = [rho.gradient, *(() if moving is None else moving[:-1])]
            tangents = np.concatenate([state, tangents])
        inputs = self._inputs(rho.value if isinstance(rho, Dual) else rho, values(x), order)
        out = equation.kernel(name, True, len(state), active)(inputs)
        gradient = (
            _chained(out[count:], tangents) if len(tangents) else np.zeros((count, *tangents.shape[1:]))
        )
        return [Dual(out[k], gradient[k]) for k in range(count)]

    def _inputs(self, rho: Array | float, x: Array, order: int) -> Array:
        """A kernel's input, in a buffer that holds the coefficients already."""
        size = len(x)
        if (inputs := self._cache.get(order)) is None:
            tables = [self.coefficients, *map(self._table, range(1, order + 1))]
            inputs = self._cache[order] = np.concatenate([np.empty((len(self), size)), *tables], axis=1)
        inputs[:, 0] = rho
        for i in range(1, size):
            inputs[:, i] = x[i - 1]
        return inputs

    def _members(self) -> list[tuple[Coefficients, Index | slice, Array, Index]]:
        """For each member present: its rows, its kernels' input at each run of equal T, and each row's run."""
        if "members" not in self._cache:
            members, single = [], len(self.leaves) == 1
            for member in [0] if single else np.unique(self.system):
                rows = slice(None) if single else np.flatnonzero(self.system == member)
                T = self.T[rows]
                new = np.ones(len(T), dtype=bool)
                new[1:] = T[1:] != T[:-1]
                inputs = np.empty((np.count_nonzero(new), 1 + len(self.leaves[member])))
                inputs[:, 0], inputs[:, 1:] = T[new], self.leaves[member]
                members.append((self.systems.coefficients[member], rows, inputs, new.cumsum() - 1))
            self._cache["members"] = members
        return self._cache["members"]

    def _table(self, order: int) -> Array:
        table = np.empty((len(self), len(self.systems.equation.form.mixture.coefficients)))
        for coefficients, rows, inputs, run in self._members():
            table[rows] = coefficients.values(order)(inputs).T.take(run, axis=0)
        return table

    def _tangents(self, order: int) -> tuple[tuple[Input, ...], Array]:
        """The inputs that move along the directions, and by how much: (inputs, D, N)."""
        if ("tangents", order) not in self._cache:
            tables = self.systems.coefficients if self.directions else []
            active = sorted(
                {place for table in tables for place, _ in table.derivatives(order, self.directions)[0]}
            )
            tangents = np.zeros((len(active), len(self.directions), len(self)))
            for coefficients, rows, inputs, run in self._members() if active else ():
                places, kernel = coefficients.derivatives(order, self.directions)
                for (place, direction), derivative in zip(
                    places, kernel(inputs) if kernel else (), strict=True
                ):
                    tangents[active.index(place), direction, rows] = derivative[run]
            self._cache["tangents", order] = tuple(active), tangents
        return self._cache["tangents", order]


def _chained(slopes: Array, tangents: Array) -> Array:
    """The chain rule, for a kernel's (inputs * outputs, N) derivatives and the inputs' own: (outputs, D, N)."""
    if len(tangents) == 1:
        return slopes[:, None] * tangents[0]
    return np.einsum(
        "aon,adn->odn", slopes.reshape(len(tangents), len(slopes) // len(tangents), -1), tangents
    )
