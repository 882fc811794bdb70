"""The algebra as users call it: arguments read and checked, and a word on what an operation cannot do."""

import contextlib
import dataclasses
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import symengine

from pyvjj.errors import InputError, LimitError, TimeLimitError, UndecidedError
from pyvjj.interactive.scope import Scope
from pyvjj.interactive.spinors import Particle, single_spinor, spinor_of_kind, spinors_of_particle
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.limits import MIN_LEGS
from pyvjj.support.notes import warn
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import identities
from pyvjj.symbolic.algebra import derivatives, limits
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.algebra.shifts import Ket, Replacements, Shift, Spinor
from pyvjj.symbolic.algebra.tidying import Tidier
from pyvjj.symbolic.atoms import Chain, Tree, atom_of
from pyvjj.symbolic.parametrisation import other_leaves
from pyvjj.symbolic.structure import fingerprint, replaced
from pyvjj.symbolic.symbols import Declaration, declare, free_names
from pyvjj.symbolic.transcendental import is_pentagon_name

MAX_ORDER = 100

_LEPTONS = {5, 6}
_CONSTANTS = ("im[", "re[")
_STEP = symengine.Symbol("step along a spinor")


def legs_for_identities(tree: Tree, scope: Scope) -> int:
    """Three legs have only angle brackets or only square ones, and these are as free as among five legs."""
    if scope.count > 3 or scope.legs.massive:
        return scope.count
    atoms = [atom for symbol in tree.free_symbols if (atom := atom_of(symbol))]
    kinds = {atom.starts_with_angle if isinstance(atom, Chain) and not atom.slots else None for atom in atoms}
    if None in kinds or len(kinds) > 1:
        raise InputError("with three legs all ⟨ij⟩ vanish, or all [ij]: an expression holds only those of one kind")
    return 5


@contextlib.contextmanager
def working_on(
    name: str, tree: Tree, scope: Scope, time_limit: float | None, *, takes_masses: bool = False, fewest_legs: int = 3
) -> Iterator[PhaseSpace]:
    """The phase space for one operation, whose name goes into its errors and notes."""
    if scope.legs.massive and not takes_masses:
        raise InputError(f"{name} takes only massless legs, and leg {scope.legs.massive[0]} is massive")
    if scope.count + len(scope.legs.massive) < fewest_legs:
        raise InputError(f"{name} needs at least {fewest_legs} legs, and the expression has {scope.count}")
    space = PhaseSpace(legs_for_identities(tree, scope), time_limit, scope.legs.massive, fingerprint(tree))
    try:
        yield space
    except UndecidedError as error:
        raise type(error)(f"{name}: {error}") from None
    except RecursionError:
        raise LimitError(f"{name}: the expression is nested too deeply") from None
    if space.has_sampled:
        cause = f"{name}: a cancellation is not proved, only seen at random points: it is large, or needs functions"
        warn(cause, stacklevel=4)


def simplified(tree: Tree, scope: Scope, time_limit: float | None) -> Tree:
    def length(form: Tree) -> int:
        return len(to_text(form))

    legs, deadline = legs_for_identities(tree, scope), Deadline(time_limit)
    tree = identities.simplify(tree, legs, length, time_limit, scope.legs.massive)
    if other_leaves(tree) and not scope.legs.massive and not _pentagon_names(tree):
        # A factor such as x + y is none of the usual ones.
        with contextlib.suppress(TimeLimitError):
            return min(tree, Tidier(legs, deadline)(tree), key=length)
    return tree


def checked_order(order: object) -> int:
    if isinstance(order, bool) or not isinstance(order, numbers.Integral):
        raise InputError(f"the order must be an integer, not {order!r}")
    if abs(int(order)) > MAX_ORDER:
        raise LimitError(f"the order {order} is past the limit of {MAX_ORDER}")
    return int(order)


def is_infinity(place: object) -> bool:
    """As text, as a float, or as sympy's."""
    is_simple = isinstance(place, str | float) or type(place).__name__.endswith("Infinity")
    return is_simple and str(place).strip().lower() in ("infinity", "inf", "oo", "zoo", "∞", r"\infty")


def _pentagon_names(tree: Tree) -> list[str]:
    return sorted(symbol.name for symbol in tree.free_symbols if is_pentagon_name(symbol.name))


def _refuse_pentagon_functions(name: str, tree: Tree) -> None:
    if varying := [name for name in _pentagon_names(tree) if not name.startswith(_CONSTANTS)]:
        raise InputError(
            f"{name} moves the momenta, which {varying[0]} depends on: "
            "take the coefficients(), or at one loop call to_logarithms() first"
        )


def variable_of(tree: Tree, scope: Scope, name: object) -> Tree:
    """The free symbol in which a series or a derivative is taken."""
    symbol = scope.symbol(name)
    if symbol.name == "mu" and (varying := [name for name in _pentagon_names(tree) if name.startswith("F[")]):
        raise InputError(f"{varying[0]} depends on the scale mu too: at one loop call to_logarithms() first")
    return symbol


def with_shift_symbols(scope: Scope, symbols: Declaration, texts: Iterable[object]) -> Scope:
    """The usual parameter z needs no declaration."""
    scope = scope.declaring(symbols)
    uses_z = any(re.search(r"(?<![A-Za-z_])z(?![A-Za-z_0-9])", str(text)) for text in texts)
    return scope.declaring("z") if uses_z and "z" not in (*scope.symbols, *scope.legs.names) else scope


def shifted(tree: Tree, scope: Scope, texts: Mapping[str, str], space: PhaseSpace) -> Tree:
    replacements: dict[Ket, Spinor] = {}
    for old, new in texts.items():
        ket, sign = single_spinor(old, scope)
        if ket in replacements:
            raise InputError(f"{old} is replaced twice")
        replacements[ket] = {part: weight / sign for part, weight in spinor_of_kind(new, ket.is_angle, scope).items()}

    shift = Shift(replacements, space.deadline)
    conserves = shift.conserves_momentum(space)
    if not conserves or not _LEPTONS.issuperset(ket.leg for ket in replacements):
        _refuse_pentagon_functions("the shift", tree)
    result = shift.of(tree)
    space.vanishes(result)  # which refuses a denominator that has become zero
    if not conserves:
        cause = "momentum conservation is lost in this shift, so the result depends on how the expression is written"
        warn(cause, stacklevel=3)
    return result


def placed(tree: Tree, scope: Scope, particles: Sequence[Particle], target: Scope) -> Tree:
    """With each leg replaced by a particle of another process."""
    if scope.legs.massive:
        raise InputError(f"at takes only massless legs, and leg {scope.legs.massive[0]} is massive")
    if len(particles) != scope.count:
        raise InputError(f"the expression has {scope.count} legs, and {len(particles)} particles are given")
    _refuse_pentagon_functions("at", tree)

    replacements: dict[Ket, Spinor] = {}
    for leg, particle in enumerate(particles, 1):
        replacements[Ket(True, leg)], replacements[Ket(False, leg)] = spinors_of_particle(particle, target)
    return Shift(replacements, keeps_legs=False).of(tree)


def differentiated(tree: Tree, scope: Scope, by: object, along: str | None, order: int, space: PhaseSpace) -> Tree:
    if isinstance(by, str) and re.search(r"\||λ~?_?\{?[0-9]", by) and by not in scope.symbols:
        return _by_spinor(tree, scope, by, along, order, space)
    if along is not None:
        raise InputError(f"along= belongs to a derivative by a spinor, and {str(by)[:40]!r} is none")
    return _by_symbol(tree, variable_of(tree, scope, by), order, space)


def _by_spinor(tree: Tree, scope: Scope, spinor: str, along: str | None, order: int, space: PhaseSpace) -> Tree:
    ket, sign = single_spinor(spinor, scope)
    if along is None:
        example = f"|{ket.leg % scope.count + 1}{'>' if ket.is_angle else ']'}"
        raise InputError(
            f"a derivative by {spinor} has an open index: contract it with a spinor, as in along={example!r}"
        )
    _refuse_pentagon_functions("a derivative by a spinor", tree)

    moved = {part: _STEP * weight / sign for part, weight in spinor_of_kind(along, ket.is_angle, scope).items()}
    replacements: Replacements = {ket: moved | {ket: 1 + moved.get(ket, 0)}}
    slope = _by_symbol(Shift(replacements, space.deadline).of(tree), _STEP, order, space)
    return replaced(slope, {_STEP: 0})


def _by_symbol(tree: Tree, symbol: Tree, order: int, space: PhaseSpace) -> Tree:
    if order < 0:
        raise InputError(f"a derivative cannot have the order {order}")
    for _ in range(order):
        tree = derivatives.derivative(tree, symbol, space.deadline)
    return tree


def _small_symbols(tree: Tree, scope: Scope, names: str, dimensions: Sequence[int]) -> tuple[list[Tree], Scope]:
    declared = list(declare(names))
    if len(declared) != len(dimensions):
        raise InputError(f"the limit needs {len(dimensions)} different names for its symbols, not {names!r}")
    if taken := [name for name in declared if name in free_names(tree) or name in scope.legs.names]:
        raise InputError(f"the expression already has {taken[0]}: give the limit's symbols other names, with names=")
    kept = {name: dimension for name, dimension in scope.symbols.items() if name not in declared}
    symbols = kept | dict(zip(declared, dimensions, strict=True))
    return list(map(symengine.Symbol, declared)), dataclasses.replace(scope, symbols=symbols)


def _check_limit(name: str, tree: Tree, scope: Scope) -> None:
    if scope.count <= MIN_LEGS:
        raise InputError(f"{name} needs at least {MIN_LEGS + 1} legs, and the expression has {scope.count}")
    if scope.legs.massive:
        raise InputError(f"{name} takes only massless legs, and leg {scope.legs.massive[0]} is massive")
    _refuse_pentagon_functions(f"a {name} limit", tree)


def soft(tree: Tree, scope: Scope, leg: int | str, names: str, time_limit: float | None) -> tuple[Tree, Scope]:
    _check_limit("soft", tree, scope)
    number = scope.leg(leg)
    symbols, scope = _small_symbols(tree, scope.without_leg(number), names, (0, 0, 0, 0))
    with working_on("soft", tree, scope, time_limit) as space:
        return limits.soft_limit(tree, number, symbols, space), scope


def collinear(
    tree: Tree, scope: Scope, legs: tuple[int | str, int | str], names: str, time_limit: float | None
) -> tuple[Tree, Scope]:
    _check_limit("collinear", tree, scope)
    i, j = map(scope.leg, legs)
    if i == j:
        raise InputError(f"a collinear limit needs two different legs, not {i} twice")
    symbols, scope = _small_symbols(tree, scope.without_leg(max(i, j)), names, (0, 1, 1))
    with working_on("collinear", tree, scope, time_limit) as space:
        return limits.collinear_limit(tree, i, j, symbols, space), scope
