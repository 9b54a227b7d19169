"""The commands, and how an error ends one."""

import contextlib
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

import tsc_env
from tsc_env import InputError
from tsc_env.internal.toolbox import InputWarning

from .agents import agents
from .diverting import only_json_on_stdout
from .meet import meet
from .output import printable
from .plan import plan
from .play import play
from .scorecard import scorecard
from .solve import solve
from .tournament import exploit, match, tournament
from .train import train
from .view import view

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS = train, match, tournament, scorecard, solve, exploit, plan, meet, play, view, agents
for command in _COMMANDS:
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"tsc-env {tsc_env.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """The Traveling-Salesman Competition and its baselines."""


def main(arguments: Sequence[str] | None = None) -> int:
    """An error is one line on stderr and exit status 2."""
    is_the_program = arguments is None
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    is_json = "--json" in arguments and not {"-h", "--help"} & set(arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="backslashreplace")  # A code page lacks most letters.
    try:
        diverting = only_json_on_stdout(is_the_program) if is_json else contextlib.nullcontext()
        with diverting, warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
            return app(arguments or ["--help"], prog_name="tsc-env", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return 130
    except (InputError, ChildProcessError) as error:
        message = str(error)
    except Exception as error:
        # Typer's usage errors have no public base class in all the versions that we allow.
        if not hasattr(error, "format_message"):
            raise
        message = error.format_message()
    _say("error", message)
    return 2


def _say(kind: str, message: str) -> None:
    print(f"tsc-env: {kind}: {printable(' '.join(message.split()))}", file=sys.stderr)
