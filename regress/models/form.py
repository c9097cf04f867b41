"""A model's expression for a number of components, and its coefficients for a named system."""

from dataclasses import dataclass
from functools import lru_cache

import symengine as se

from regress.models.base import Mixture, Model, T
from regress.models.parameters import Parameters, System


@dataclass(frozen=True, eq=False)
class Form:
    """Everything that is compiled. The first two coefficients are T and R."""

    mixture: Mixture
    helmholtz: se.Expr
    packing: se.Expr
    reduced_temperature: se.Expr
    single_loop: bool

    def parameter_names(self, parameters: Parameters, system: System) -> dict[se.Symbol, str]:
        """The parameter that each placeholder stands for in this system."""
        return {
            symbol: parameters.name_of((*family.split("."), *(system[i] for i in indices)))
            for symbol, (family, indices) in self.mixture.placeholders.items()
        }

    def coefficients(self, parameters: Parameters, system: System) -> tuple[se.Expr, ...]:
        """Each coefficient in terms of T and the leaf parameters."""
        names = self.parameter_names(parameters, system)
        return _filled_in(self, tuple(map(parameters.expression, names.values())))


@lru_cache(maxsize=512)
def _filled_in(form: Form, expressions: tuple[se.Expr, ...]) -> tuple[se.Expr, ...]:
    meanings = dict(zip(form.mixture.placeholders, expressions, strict=True))
    return tuple(template.xreplace(meanings) for template in form.mixture.coefficients)


_FORMS: dict[tuple[object, int], Form] = {}


def form_of(model: Model, size: int) -> Form:
    if (model.form, size) not in _FORMS:
        mixture = Mixture(size)
        mixture.coefficient(T)
        mixture.coefficient(model.gas_constant(mixture))
        _FORMS[model.form, size] = Form(
            mixture,
            model.helmholtz(mixture),
            model.packing(mixture),
            model.reduced_temperature(mixture),
            model.single_loop,
        )
    return _FORMS[model.form, size]
