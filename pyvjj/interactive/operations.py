"""The algebra as users call it: arguments read and checked, and a word on what an operation cannot do."""

import contextlib
import dataclasses
import numbers
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence

import symengine

from pyvjj.errors import InputError, LimitError, PyvjjWarning, TimeLimitError, UndecidedError
from pyvjj.interactive.scope import Scope
from pyvjj.parsers.expressions.printers import to_text
from pyvjj.support.limits import MIN_LEGS
from pyvjj.support.processes import Deadline
from pyvjj.symbolic import identities
from pyvjj.symbolic.algebra import derivatives, limits
from pyvjj.symbolic.algebra.phase_space import PhaseSpace
from pyvjj.symbolic.algebra.shifts import Ket, Replacements, Shift, Spinor, spinor_of
from pyvjj.symbolic.algebra.tidying import Tidier
from pyvjj.symbolic.atoms import BOLD, Chain, Momentum, Tree, atom_of, chain, is_massive
from pyvjj.symbolic.parametrisation import other_leaves
from pyvjj.symbolic.structure import fingerprint, replaced
from pyvjj.symbolic.symbols import Declaration, declare, free_names
from pyvjj.symbolic.transcendental import is_pentagon_name

# A leg by its number or name; a sum of legs; or an angle spinor and a square one.
Particle = int | str | Sequence[str]

MAX_ORDER = 100

_LEPTONS = {5, 6}
_CONSTANTS = ("im[", "re[")
_ONE = symengine.Integer(1)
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
        warnings.warn(cause, PyvjjWarning, stacklevel=4)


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


def _spinor(text: object, scope: Scope) -> Spinor:
    if not isinstance(text, str):
        raise InputError(f"a spinor is written as text, such as '|1] + z|2]', and {str(text)[:40]} is no text")
    tree, with_text = scope.read(text, open_index=True)
    if with_text.has_decimals and not scope.has_decimals:
        raise InputError(f"{text[:60]!r} holds a floating-point number: write it as a fraction")
    spinor = spinor_of(tree)
    if any(is_massive(ket.leg) or ket.leg in scope.legs.massive for ket in spinor):
        raise InputError(f"{text[:60]!r} holds the spinor of a massive leg: only massless ones can be shifted")
    return spinor


def _single_spinor(text: object, scope: Scope) -> tuple[Ket, Tree]:
    spinor = _spinor(text, scope)
    if len(spinor) != 1 or any(ket.slots or abs(number) != 1 for ket, number in spinor.items()):
        raise InputError(f"expected the spinor of one leg, such as '|1]' or '|2>', not {str(text)[:60]!r}")
    return next(iter(spinor.items()))


def _of_kind(text: object, is_angle: bool, scope: Scope) -> Spinor:
    spinor = {} if text == 0 else _spinor(text, scope)
    if any(ket.is_angle != is_angle for ket in spinor):
        wanted, found = ("an angle", "a square") if is_angle else ("a square", "an angle")
        raise InputError(f"{str(text)[:60]!r} is {found} spinor, where {wanted} spinor is needed")
    return spinor


def with_shift_symbols(scope: Scope, symbols: Declaration, texts: Mapping[str, str]) -> Scope:
    """The usual parameter z needs no declaration."""
    scope = scope.declaring(symbols)
    uses_z = any(re.search(r"(?<![A-Za-z_])z(?![A-Za-z_0-9])", str(text)) for text in texts.values())
    return scope.declaring("z") if uses_z and "z" not in (*scope.symbols, *scope.legs.names) else scope


def shifted(tree: Tree, scope: Scope, texts: Mapping[str, str], space: PhaseSpace) -> Tree:
    replacements: dict[Ket, Spinor] = {}
    for old, new in texts.items():
        ket, sign = _single_spinor(old, scope)
        if ket in replacements:
            raise InputError(f"{old} is replaced twice")
        replacements[ket] = {part: weight / sign for part, weight in _of_kind(new, ket.is_angle, scope).items()}

    shift = Shift(replacements, space.deadline)
    conserves = shift.conserves_momentum(space)
    if not conserves or not _LEPTONS.issuperset(ket.leg for ket in replacements):
        _refuse_pentagon_functions("the shift", tree)
    result = shift.of(tree)
    space.vanishes(result)  # which refuses a denominator that has become zero
    if not conserves:
        cause = "momentum conservation is lost in this shift, so the result depends on how the expression is written"
        warnings.warn(cause, PyvjjWarning, stacklevel=3)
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
        replacements[Ket(True, leg)], replacements[Ket(False, leg)] = _spinors(particle, target)
    return Shift(replacements, keeps_legs=False).of(tree)


def _spinors(particle: Particle, scope: Scope) -> tuple[Spinor, Spinor]:
    if isinstance(particle, tuple | list):
        if len(particle) != 2:
            raise InputError(f"a particle's spinors are a pair, such as ('|1>', '|1] + z|2]'), not {particle!r}")
        return _of_kind(particle[0], True, scope), _of_kind(particle[1], False, scope)

    signed = re.findall(r"([-+]?)\s*([^-+\s]+)", str(particle))
    if not isinstance(particle, str | numbers.Integral) or not signed:
        raise InputError(f"a particle is a leg, a sum of legs or a pair of spinors, not {particle!r}")
    labels = [(sign, scope.leg(name)) for sign, name in signed]
    momentum = tuple((-1 if sign == "-" else 1) * (leg + BOLD * (leg in scope.legs.massive)) for sign, leg in labels)
    if len(momentum) == 1:  # -p has the spinors |p⟩ and -|p]
        if is_massive(momentum[0]):
            raise InputError(f"leg {particle} is massive, and cannot take the place of a massless one")
        leg = abs(momentum[0])
        return {Ket(True, leg): _ONE}, {Ket(False, leg): _ONE * (momentum[0] // leg)}

    return _on_shell_spinors(momentum, scope)


def _on_shell_spinors(momentum: Momentum, scope: Scope) -> tuple[Spinor, Spinor]:
    """Where K² = 0, K = K|r]⟨r|K / ⟨r|K|r] for any spinors r. Each way to write K or -K must get the same |K⟩."""
    sign = 1 if min(momentum, key=abs) > 0 else -1
    momentum = tuple(sorted((sign * leg for leg in momentum), key=abs))
    labels = [leg + BOLD * (leg in scope.legs.massive) for leg in range(1, scope.count + 1)]
    rest = tuple(leg for leg in labels if leg not in momentum)
    is_a_side = len(momentum) + len(rest) == len(labels)
    if is_a_side and (len(rest), rest) < (len(momentum), momentum):
        sign, momentum = -sign, rest

    # With r from the larger side no bracket of K vanishes by accident. Four legs have none, and take a sum of two.
    inside = [abs(leg) for leg in momentum]
    outside = [leg for leg in labels if leg not in inside and not is_massive(leg)]
    references = outside[:1] + ([leg for leg in inside if not is_massive(leg)][:1] if len(outside) < 3 else [])
    norm = symengine.Add(*(chain(q, [momentum], r) for q in references for r in references))
    if norm == 0:
        raise InputError("a sum of legs that is zero has no spinors")
    angle = {Ket(True, r, (momentum,)): _ONE for r in references}
    return angle, {Ket(False, r, (momentum,)): -sign / norm for r in references}


def differentiated(tree: Tree, scope: Scope, by: object, along: str | None, order: int, space: PhaseSpace) -> Tree:
    if isinstance(by, str) and re.search(r"\||λ~?_?\{?[0-9]", by) and by not in scope.symbols:
        return _by_spinor(tree, scope, by, along, order, space)
    if along is not None:
        raise InputError(f"along= belongs to a derivative by a spinor, and {str(by)[:40]!r} is none")
    return _by_symbol(tree, variable_of(tree, scope, by), order, space)


def _by_spinor(tree: Tree, scope: Scope, spinor: str, along: str | None, order: int, space: PhaseSpace) -> Tree:
    ket, sign = _single_spinor(spinor, scope)
    if along is None:
        example = f"|{ket.leg % scope.count + 1}{'>' if ket.is_angle else ']'}"
        raise InputError(
            f"a derivative by {spinor} has an open index: contract it with a spinor, as in along={example!r}"
        )
    _refuse_pentagon_functions("a derivative by a spinor", tree)

    moved = {part: _STEP * weight / sign for part, weight in _of_kind(along, ket.is_angle, scope).items()}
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
