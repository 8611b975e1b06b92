"""The ``thetasched`` command: its sub-commands, messages and exit codes."""

import logging
import os
import sys
import threading
from collections import Counter
from importlib import import_module
from itertools import takewhile
from typing import Any, NoReturn

import click

from thetasched.cli.collecting import skip_idle_collections
from thetasched.cli.output import BAD_INPUT, INCONCLUSIVE, INFEASIBLE, INTERRUPTED, WRONG
from thetasched.instances.arguments import on_command_line
from thetasched.instances.errors import InfeasibleError, InputError, SolverError, VerificationError

COMMANDS = (
    "solve",
    "tradeoff",
    "check",
    "explain",
    "quote",
    "relax",
    "verify",
    "export",
    "inspect",
    "template",
    "convert",
    "generate",
    "gaps",
    "shrink",
    "compare",
    "report",
    "reproduce",
    "methods",
    "examples",
)


class Commands(click.Group):
    """Each sub-command is ``command`` in the module of its name."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"thetasched.cli.commands.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        """click would keep only the last value of a flag that is given twice."""
        name, command, rest = super().resolve_command(ctx, args)
        flags = Counter(word.partition("=")[0] for word in takewhile("--".__ne__, map(str, rest)))
        for option in command.params if command else ():
            single = isinstance(option, click.Option) and not (option.multiple or option.is_flag)
            if single and sum(flags[flag] for flag in option.opts) > 1:
                raise click.UsageError(f"{option.opts[0]} takes one value, but is given twice")
        return name, command, rest

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, code = str(error), BAD_INPUT
        except VerificationError as error:
            message, code = str(error), WRONG
        except InfeasibleError as error:
            message, code = str(error), INFEASIBLE
        except SolverError as error:
            message, code = str(error), INCONCLUSIVE
        except KeyboardInterrupt:
            message, code = "interrupted", INTERRUPTED
        except BrokenPipeError:
            raise  # click ends quietly, as a pipe into `head` expects
        except OSError as error:
            message, code = str(error), BAD_INPUT
        click.echo(f"Error: {message}", err=True)
        ctx.exit(code)


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(record.getMessage(), err=True)


def _print_versions(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from thetasched.versions import versions

        for name, version in versions().items():
            click.echo(f"{name} {version or 'not installed'}")
        ctx.exit()


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_print_versions,
    help="Show the versions of the package and its solvers.",
)
@click.pass_context
def cli(ctx: click.Context) -> None:
    """Schedule equal-length jobs exactly, and confirm the answer by independent methods.

    \b
    Example:
      thetasched check example:five-jobs --objective tardiness
    """
    logger, handler = logging.getLogger("thetasched"), _ToStandardError()
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    ctx.call_on_close(lambda: logger.removeHandler(handler))
    ctx.with_resource(on_command_line())


def main() -> None:
    skip_idle_collections()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # Θ and job names, on any console
    try:
        cli(prog_name="thetasched")
    except SystemExit as done:
        if any(thread.name == "thetasched-method" for thread in threading.enumerate()):
            _exit_at_once(done.code if isinstance(done.code, int) else 0)
        raise


def _exit_at_once(code: int) -> NoReturn:
    """A method still inside compiled code can crash the interpreter as it shuts down."""
    from thetasched.solvers.runtime.jit import finish_compiling
    from thetasched.solvers.runtime.pool import close_workers

    sys.stdout.flush()
    close_workers()  # os._exit runs no exit handler
    if code != INTERRUPTED:
        finish_compiling()
    os._exit(code)
