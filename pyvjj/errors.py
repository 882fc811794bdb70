"""The one tree of exceptions. It tells what is wrong with the input from what could not be found out."""


class PyvjjError(Exception):
    """The base of every error that pyvjj raises on purpose. Its text names the cause, and often the cure.

    >>> import pyvjj
    >>> try:
    ...     pyvjj.Expression("<12>") * 0.5
    ... except pyvjj.PyvjjError as error:
    ...     print(error)
    0.5 is a floating-point number: write it as a Fraction, or as text such as '1/2'
    """


class InputError(PyvjjError, ValueError):
    """An argument, an expression or a file that cannot be used. It is a `ValueError` too.

    >>> import pyvjj
    >>> pyvjj.Expression("<16>", legs=5)
    Traceback (most recent call last):
    pyvjj.errors.InputError: the expression names leg 6, but has 5 legs
    """


class ParseError(InputError):
    """Text that cannot be read. It keeps the `cause`, the `source`, and the `line` and `column`, counted from 1.

    >>> import pyvjj
    >>> try:
    ...     pyvjj.Expression("<12>/<23><34>")
    ... except pyvjj.ParseError as error:
    ...     print(error.column, error.cause)
    10 is this factor above or below the '/'? Use parentheses
    """

    def __init__(self, cause: str, source: str = "input", line: int | None = None, column: int | None = None) -> None:
        place = "".join(f", {name} {value}" for name, value in (("line", line), ("column", column)) if value)
        super().__init__(f"{source}{place}: {cause}")
        self.cause, self.source, self.line, self.column = cause, source, line, column

    def __reduce__(self) -> tuple[type["ParseError"], tuple[str, str, int | None, int | None]]:
        return type(self), (self.cause, self.source, self.line, self.column)


class KinematicsError(InputError):
    """Momenta or spinors that are no phase-space point, or that lack a leg.

    >>> import pyvjj
    >>> pyvjj.Points.from_momenta([[5, 0, 0, 5], [5, 0, 0, -5], [5, 3, 0, 4], [5, -3, 0, -4]])
    Traceback (most recent call last):
    pyvjj.errors.KinematicsError: point 1: momentum is not conserved...
    """


class SingularPointError(InputError):
    """A denominator vanishes at the point. In a batch of points such a value is marked instead, with a warning.

    >>> import pyvjj
    >>> forward = [[-5, 0, 0, 5], [-5, 0, 0, -5], [5, 0, 0, -5], [5, 0, 0, 5]]
    >>> pyvjj.Expression("1/s_13", legs=4).evaluate(pyvjj.Points.from_momenta(forward, pyvjj.Rationals()))
    Traceback (most recent call last):
    pyvjj.errors.SingularPointError: at this point a denominator vanishes
    """


class LimitError(InputError):
    """Input past one of the stated limits, which stand far above real use.

    >>> import pyvjj
    >>> pyvjj.Expression("s_12") ** 1_000_000
    Traceback (most recent call last):
    pyvjj.errors.LimitError: an exponent is past the limit of 1000
    """


class DataError(PyvjjError):
    """A file of the amplitudes is damaged or missing. It is no `InputError`: the call itself was right.

    >>> import pyvjj
    >>> try:
    ...     pyvjj.load_remainder("gluonspp", loops=1, data="examples")
    ... except pyvjj.DataError as error:
    ...     print(type(error).__name__)
    MissingDataError
    """


class MissingDataError(DataError):
    """A published file was asked for, and is neither found nor can be downloaded. Our own amplitudes need none.

    >>> import pyvjj
    >>> pyvjj.load("quarks_nmhv", data="examples")
    Traceback (most recent call last):
    pyvjj.errors.MissingDataError: ...examples lacks the basis of quarks_nmhv...
    """


class MissingDependencyError(PyvjjError):
    """An extra, Singular, a C compiler or a Wolfram kernel is not installed. The text says how to get it.

    A script can do without the step that needs it:

    >>> import pyvjj
    >>> try:
    ...     verdict = pyvjj.Ideal("<12>").primality().verdict
    ... except pyvjj.MissingDependencyError:
    ...     verdict = "Singular is not installed"
    >>> verdict
    'prime'
    """


class ToolError(PyvjjError):
    """Singular, a compiler, a Wolfram kernel or a cluster reported a fault. The text quotes it.

    It says nothing about the input, so a job that meets one may be worth a second try:

    >>> import pyvjj
    >>> issubclass(pyvjj.ToolError, pyvjj.InputError), issubclass(pyvjj.ToolError, pyvjj.PyvjjError)
    (False, True)
    """


class UndecidedError(PyvjjError):
    """The question has an answer, but it was not found. An undecided test raises it when it is used as a truth value.

    >>> import pyvjj
    >>> bool(pyvjj.Expression("str5^2 - 1").is_zero())
    Traceback (most recent call last):
    pyvjj.errors.UndecidedError: undecided: it holds the square of str5 or of a root: substitute its value
    """


class TimeLimitError(UndecidedError):
    """The time limit was reached first. Call again with a larger `time_limit`, or with None for no limit.

    >>> import pyvjj
    >>> pyvjj.Expression("1/s_123 + 1/s_234").together(time_limit=1e-9)
    Traceback (most recent call last):
    pyvjj.errors.TimeLimitError: together: the time limit of 1e-09 s was reached
    """


class ReconstructionError(PyvjjError):
    """No verified formula was found for a black box: most often it has a pole that is not among the `factors`.

    >>> import pyvjj
    >>> pyvjj.reconstruct(pyvjj.Expression("1/(s_12 + 2 s_34)"), factors=["<12>", "[12]"])
    Traceback (most recent call last):
    pyvjj.errors.ReconstructionError: ...
    """


class PyvjjWarning(UserWarning):
    """A result stands, but with something that its user should know. Python's filters can hide it, or make it an error.

    >>> import warnings
    >>> import pyvjj
    >>> with warnings.catch_warnings(action="error", category=pyvjj.PyvjjWarning):
    ...     pyvjj.Expression("s_13").shift({"|1]": "|1] + z|2]"})
    Traceback (most recent call last):
    pyvjj.errors.PyvjjWarning: momentum conservation is lost in this shift...
    """
