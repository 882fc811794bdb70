"""The options that `hard`, `stability` and `generate` share."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from pyvjj.amplitudes.process.couplings import Parameters
    from pyvjj.kinematics.phase_space import Cuts

Command = Callable[..., None]
Decorator = Callable[[Command], Command]
Options = dict[str, Any]  # as click hands them over: each flag has its own type

_PARAMETERS = {
    "mass_w": "The W's mass.  [default: 80.385]",
    "width_w": "The W's width.  [default: 2.0854]",
    "mass_z": "The Z's mass.  [default: 91.1876]",
    "width_z": "The Z's width.  [default: 2.4952]",
}
_CUTS = {
    "energy": "The collider's energy.  [default: 13000, or the Z's mass for a lepton beam]",
    "jet_pt": "The least transverse momentum of a jet.  [default: 25]",
    "jet_rapidity": "The largest rapidity of a jet.  [default: 4.5]",
    "jet_separation": "The least distance R between the jets.  [default: 0.4]",
    "lepton_pt": "The least transverse momentum of a lepton.  [default: 20]",
    "lepton_rapidity": "The largest rapidity of a lepton.  [default: 2.5]",
    "y_cut": "The least Durham distance: the only cut with a lepton beam.  [default: 0.01]",
}


def _together(*options: Decorator) -> Decorator:
    def decorate(function: Command) -> Command:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def _numbers(texts: dict[str, str]) -> Decorator:
    return _together(
        *(click.option("--" + name.replace("_", "-"), type=float, help=text) for name, text in texts.items())
    )


boson_options = _numbers(_PARAMETERS)
evaluation_options = _together(
    boson_options,
    click.option("--nc", type=float, help="The number of colours.  [default: 3]"),
    click.option(
        "--scheme", type=click.Choice(["on-shell", "complex-mass"]), help="Of the Weinberg angle.  [default: on-shell]"
    ),
    click.option("--ckm", multiple=True, metavar="ENTRY=VALUE", help="Set an entry of the unit CKM matrix: us=0.225."),
    click.option(
        "--tolerance", default=1e-2, show_default=True, help="The relative error above which a point is rescued."
    ),
    click.option("--rescue/--no-rescue", default=True, help="Without the rescue, unstable points are only flagged."),
    click.option("--jobs", default=1, show_default=True, help="The number of processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler."),
)


def sample_options(count: int, near_limits: float) -> Decorator:
    return _together(
        click.option("--count", default=count, show_default=True, help="The number of points."),
        click.option("--seed", default=0, show_default=True, help="The same seed gives the same points."),
        click.option(
            "--near-limits", default=near_limits, show_default=True, help="The share of soft and collinear points."
        ),
        _numbers(_CUTS),
    )


def parameters_of(options: Options) -> "Parameters":
    from pyvjj.amplitudes.process.couplings import Parameters
    from pyvjj.errors import InputError
    from pyvjj.parsers.input.numbers import parse_double

    ckm = {}
    for setting in (part for text in options.get("ckm", ()) for part in text.split(",")):
        entry, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--ckm takes an entry and its value, as in us=0.225, not {setting!r}")
        ckm[entry.strip().removeprefix("V")] = parse_double(value.strip())
    given = {name: options[name] for name in (*_PARAMETERS, "nc", "scheme") if options.get(name) is not None}
    return Parameters(**given, ckm=ckm)


def cuts_of(options: Options) -> "Cuts":
    from pyvjj.kinematics.phase_space import Cuts

    return Cuts(**{name: options[name] for name in _CUTS if options[name] is not None})
