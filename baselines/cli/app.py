"""The commands, and how an error ends one."""

import sys
from collections.abc import Sequence

import typer

from tsc_env.checks import InputError

from .agents import agents
from .meet import meet
from .output import printable
from .plan import plan
from .play import play
from .tournament import match, tournament
from .view import view

app = typer.Typer(
    help="The Traveling-Salesman Competition and its baselines.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (match, tournament, plan, meet, play, view, agents):
    app.command()(command)


def main(arguments: Sequence[str] | None = None) -> int:
    """An error is one line on stderr and exit status 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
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
    print(f"tsc-env: error: {printable(' '.join(message.split()))}", file=sys.stderr)
    return 2
