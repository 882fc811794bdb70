"""The electroweak couplings and propagators that dress the V-boson amplitudes (section 2.2 of the paper)."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Complex, Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyvjj.amplitudes.process.channels import charge_in_thirds, name_of
from pyvjj.errors import InputError

SCHEMES = ("on-shell", "complex-mass")
_UNIT_CKM = {up + down: float(up + down in ("ud", "cs")) for up in "uc" for down in "dsb"}
_LARGEST = 1e30  # keeps squares and cubes far from overflow


def check_number(name: str, value: object, *, zero: bool = False) -> float:
    """A parameter as a float, which must be positive, or may be zero."""
    if not isinstance(value, Real) or not (0 < float(value) < _LARGEST or (zero and value == 0)):
        raise InputError(f"{name} must be {'zero or ' * zero}a positive number, not {value!r}")
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The Standard Model's input. The defaults are those of the paper's reference tables.

    Masses and widths are in the unit of the momenta. `scheme` fixes the Weinberg angle: cos² is MW²/MZ² if it is
    "on-shell", and has M² - iΓM for each M² if it is "complex-mass". `ckm` replaces entries of the unit matrix,
    as in `{"ud": 0.974, "us": 0.225}`.

    >>> import pyvjj
    >>> parameters = pyvjj.Parameters(mass_w=80.379, ckm={"us": 0.225})
    >>> parameters.mass_w, parameters.mass_z
    (80.379, 91.1876)
    """

    mass_w: float = 80.385
    width_w: float = 2.0854
    mass_z: float = 91.1876
    width_z: float = 2.4952
    nc: float = 3
    scheme: str = "on-shell"
    ckm: Mapping[str, complex] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for name in ("mass_w", "width_w", "mass_z", "width_z", "nc"):
            object.__setattr__(self, name, check_number(name, getattr(self, name), zero=name.startswith("width")))
        if self.mass_w >= self.mass_z:
            raise InputError(f"mass_w ({self.mass_w}) must be below mass_z ({self.mass_z}) for a Weinberg angle")
        if self.scheme not in SCHEMES:
            raise InputError(f"the scheme is {' or '.join(SCHEMES)}, not {self.scheme!r}")
        if not isinstance(self.ckm, Mapping):
            raise InputError('ckm maps the names of entries to their values, as in {"us": 0.225}')
        for entry, value in self.ckm.items():
            if entry not in _UNIT_CKM:
                raise InputError(f"unknown CKM entry {entry!r}: use {', '.join(_UNIT_CKM)}")
            if not isinstance(value, Complex) or not abs(complex(value)) <= 1:
                raise InputError(f"the CKM entry {entry} must be a number of modulus at most 1, not {value!r}")
        object.__setattr__(self, "ckm", {entry: complex(value) for entry, value in sorted(self.ckm.items())})


def sin_squared_weinberg(parameters: Parameters) -> complex:
    """sin²θ_w. The paper's section 2.2 misprints cos²θ_w as MW/MZ; its tables use the squares."""
    if parameters.scheme == "on-shell":
        return 1 - (parameters.mass_w / parameters.mass_z) ** 2
    return 1 - boson_pole(True, parameters) / boson_pole(False, parameters)


def ckm_entry(parameters: Parameters, antiquark: int, quark: int) -> complex:
    """The factor of a W vertex with these outgoing quarks. A zero is refused: the hard function would be 0/0."""
    up, down = sorted((-antiquark, quark), key=lambda code: code % 2)
    entry = name_of(up) + name_of(down)
    value = complex(parameters.ckm.get(entry, _UNIT_CKM[entry]))
    if value == 0:
        raise InputError(
            f"the channel changes quark flavour through the CKM entry {entry}, which is 0; "
            f'set it with --ckm {entry}=VALUE, or Parameters(ckm={{"{entry}": VALUE}})'
        )
    return value if quark == up else value.conjugate()


class Vertex(NamedTuple):
    """The electroweak factor of an emission, in units of e²: `photon` + `boson` times P_V(s56)."""

    photon: float
    boson: complex


def charged_current(parameters: Parameters, antiquark: int, quark: int) -> Vertex:
    """V v_W² P_W, for a left-handed quark line and a left-handed lepton line: eqs. (2.11) and (2.15)."""
    return Vertex(0.0, ckm_entry(parameters, antiquark, quark) / (2 * sin_squared_weinberg(parameters)))


def neutral_current(
    parameters: Parameters, quark: int, quark_helicity: int, lepton: int, lepton_helicity: int
) -> Vertex:
    """Q_l Q_q + v_l v_q P_Z, the photon and the Z between a quark line and a lepton line: eqs. (2.12) and (2.13)."""
    photon = charge_in_thirds(quark) * charge_in_thirds(lepton) / 9
    boson = _z_coupling(parameters, quark, quark_helicity) * _z_coupling(parameters, lepton, lepton_helicity)
    return Vertex(photon, boson)


def boson_pole(is_charged_current: bool, parameters: Parameters) -> complex:
    """M² - iΓM, of the W or the Z."""
    if is_charged_current:
        return complex(parameters.mass_w**2, -parameters.mass_w * parameters.width_w)
    return complex(parameters.mass_z**2, -parameters.mass_z * parameters.width_z)


def propagator_ratio(s56: NDArray[np.float64], pole: complex) -> NDArray[np.complex128]:
    """P_V, the boson's propagator over the photon's: eq. (2.14)."""
    return np.asarray(s56 / (s56 - pole), dtype=np.complex128)


def _z_coupling(parameters: Parameters, fermion: int, helicity: int) -> complex:
    """v_f: eq. (2.15)."""
    sin_squared = sin_squared_weinberg(parameters)
    twice_isospin = (-1) ** fermion if helicity < 0 else 0
    sin_twice = 2 * cmath.sqrt(sin_squared * (1 - sin_squared))
    return (twice_isospin - 2 * charge_in_thirds(fermion) / 3 * sin_squared) / sin_twice
