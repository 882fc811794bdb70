"""The `pyvjj` command: it finds the subcommands, and turns errors into messages and exit statuses."""

import contextlib
import functools
import importlib
import io
import pkgutil
import sys
import warnings
from collections.abc import Iterator
from typing import Any, NoReturn

import click

from pyvjj import __version__
from pyvjj.cli import commands
from pyvjj.cli.common import example, note
from pyvjj.errors import PyvjjError, PyvjjWarning, ReconstructionError
from pyvjj.support.preparation import announcing

_CHECK_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130


def _fail(message: object, status: int) -> NoReturn:
    click.echo(f"error: {message}", err=True)
    raise click.exceptions.Exit(status)


@contextlib.contextmanager
def _plain_messages() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", PyvjjWarning)
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        try:
            yield
        except PyvjjError as error:
            _fail(error, _CHECK_FAILED if isinstance(error, ReconstructionError) else _BAD_INPUT)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            _fail(f"{error.filename}: {error.strerror}" if error.filename else error, _BAD_INPUT)
        except MemoryError:
            _fail("the job does not fit into this machine's memory", _BAD_INPUT)
        except KeyboardInterrupt:
            _fail("interrupted", _INTERRUPTED)


def _note_preparation(step: str) -> None:
    note(f"preparing, once for this machine: {step}")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = importlib.import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command

    def invoke(self, ctx: click.Context) -> object:
        with _plain_messages(), announcing(functools.cache(_note_preparation)):
            return super().invoke(ctx)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        # Brackets are not ASCII, whatever the locale says.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace")
        if not args and "args" not in kwargs:
            kwargs["args"] = [_as_utf8(argument) for argument in sys.argv[1:]]
        return super().main(*args, **kwargs)


def _as_utf8(argument: str) -> str:
    """Undo the escapes that an ASCII locale leaves in an expression. A path keeps them: it needs them to be opened."""
    try:
        decoded = argument.encode("utf-8", "surrogateescape").decode("utf-8")
    except UnicodeError:
        return argument
    return decoded if any(mark in decoded for mark in "⟨⟩ΔΩΠλ−") else argument


@click.group(
    "pyvjj",
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog=example("pyvjj verify"),
)
@click.version_option(__version__, prog_name="pyvjj")
def main() -> None:
    """Two-loop QCD amplitudes for a vector boson and two jets (arXiv:2503.10595).

    The exit status is 0, or 1 for a check that fails, or 2 for bad input.
    """
