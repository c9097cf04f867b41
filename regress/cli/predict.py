"""`regress kij`, `regress sensitivity` and `regress properties`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import regress
from regress.cli import flags
from regress.cli.flags import DEFAULT_REPORT, Out, Report, many, one, with_flags
from regress.cli.report import ReportUnits, refuse_early, save_and_show

_TEMPERATURES: flags.Flags = {
    "temperatures": many("LIST", 'In K or with units: "250,300", "25 degC", or LOW:HIGH:COUNT.')
}
_MODEL: flags.Flags = flags.MODEL | {"constrain": many("NAME", "critical (bwr).")}
_PARAMETERS: flags.Flags = {
    "parameters": many("NAME,NAME", "By default, all that can be fitted and have an effect."),
    "relative_to": one("NAME", "Divide the other parameters' curves by this one's."),
}
_ALTERNATIVES: flags.Flags = {
    "model": many("NAME", "srk (default), pr, bwr or hard-core; several stand side by side."),
    "alpha": many("NAME|FORMULA", "A cubic's alpha function; several stand side by side."),
    "candidate": many('"LABEL: FLAGS"', 'A model to show, such as "PR: --model pr", or a saved result.'),
}


# Their folders are not that of a fit, whose result is their usual input.
@with_flags(_TEMPERATURES, _MODEL, {"mixing": one("NAME", "huron-vidal (srk's default here) or classical.")})
def kij(
    components: Annotated[str, typer.Argument(metavar='"A;B;C"', help="Two or more components.")],
    out: Out = Path("out", "kij"),
    report: Report = DEFAULT_REPORT,
    report_units: ReportUnits = None,
    **options: Any,
) -> None:
    """Predict k_ij for every pair of components, from group contributions or an earlier fit.

    By default each pair is taken at the temperature that Soave et al. (2010) recommend.
    """
    refuse_early([], out, report, report_units)
    save_and_show(regress.kij(components, **options), out, report, report_units)


@with_flags(_PARAMETERS, _TEMPERATURES, _MODEL)
def sensitivity(
    fluid: Annotated[str, typer.Argument(metavar="FLUID", help="A pure fluid.")],
    out: Out = Path("out", "sensitivity"),
    report: Report = DEFAULT_REPORT,
    report_units: ReportUnits = None,
    **options: Any,
) -> None:
    """Show how pressure, fugacity and vapor pressure respond to each parameter of a model."""
    refuse_early([], out, report, report_units)
    save_and_show(regress.sensitivity(fluid, **options), out, report, report_units)


@with_flags(_TEMPERATURES, _MODEL, _ALTERNATIVES)
def properties(
    fluids: Annotated[list[str], typer.Argument(metavar="FLUID...", help='Pure fluids, or binaries: "A;B".')],
    out: Out = Path("out", "properties"),
    report: Report = DEFAULT_REPORT,
    report_units: ReportUnits = None,
    **options: Any,
) -> None:
    """Tabulate a model's critical point, Boyle temperature, saturation, virials and inversion curve.

    A binary gets its P-x-y isotherms at --temperatures.
    """
    refuse_early([], out, report, report_units)
    save_and_show(regress.properties(fluids, **options), out, report, report_units)
