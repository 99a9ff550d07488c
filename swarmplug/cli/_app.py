"""The commands, and what becomes of an error in any of them."""

import io
import sys
import traceback
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import Annotated

import typer

import swarmplug
from swarmplug._plugins.user_code import loaded_files
from swarmplug.cli._bench import bench, report
from swarmplug.cli._check import check
from swarmplug.cli._list import list_names
from swarmplug.cli._new_plugin import new_plugin
from swarmplug.cli._output import FAILED, INTERRUPTED, REFUSED
from swarmplug.cli._run import run

# How a traceback names the file of a function that cloudpickle has sent to a worker.
SENT_CODE = '  File "<dynamic-code>"'

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command("list")(list_names)
app.command()(run)
app.command()(bench)
app.command()(report)
app.command()(new_plugin)
app.command()(check)


@app.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Particle swarm optimization: run variants, compare them and write your own."""
    if version or context.invoked_subcommand is None:
        print(f"swarmplug {swarmplug.__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, by default the one in ``sys.argv``, and return its exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every console has a θ
    command = typer.main.get_command(app)
    usual, warnings.formatwarning = warnings.formatwarning, _format_warning
    try:
        return command.main(arguments, prog_name="swarmplug", standalone_mode=False) or 0
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except Exception as error:
        return _complain(error)
    finally:
        warnings.formatwarning = usual


def _format_warning(
    message: Warning | str, category: type[Warning], filename: str, lineno: int, line: str | None = None
) -> str:
    if issubclass(category, swarmplug.SwarmplugWarning):
        return f"warning: {message}\n"
    return f"{filename}:{lineno}: {category.__name__}: {message}\n"


def _complain(error: Exception) -> int:
    if isinstance(error, BrokenExecutor):  # its traceback holds nothing of the user's
        print(
            "error: a worker's process died. With --on-error ignore, its point counts as failed.",
            file=sys.stderr,
        )
        return FAILED
    # Typer's usage errors are told by their method: its releases differ on where their class lives.
    if hasattr(error, "format_message"):
        message = error.format_message()
    elif isinstance(error, ValueError | TypeError | OSError | ImportError) and not _is_fault_in_code(error):
        message = " ".join([str(error), *getattr(error, "__notes__", [])])
    else:
        _print_traceback(error)
        return FAILED
    print("error:", *message.splitlines(), file=sys.stderr)
    return REFUSED


def _is_fault_in_code(error: Exception) -> bool:
    """Whether it came from the user's file or from a running variant, and is no refusal of input."""
    # As text, because that is the only form in which a worker's traceback arrives.
    text = "".join(traceback.format_exception(error))
    signs = [SENT_CODE, *(f'File "{path}"' for path in loaded_files())]
    return any(sign in text for sign in [*signs, ", in begin\n", ", in propose\n", ", in observe\n"])


def _print_traceback(error: Exception) -> None:
    """Start at the user's own code, if it is there: our frames above it would tell them nothing."""
    _, sent, rest = str(error.__cause__).partition(SENT_CODE)
    if sent:
        print("Traceback of a worker:\n" + sent + rest.rstrip('"\n'), file=sys.stderr)
        return
    start, own = error.__traceback__, loaded_files()
    while start is not None and Path(start.tb_frame.f_code.co_filename) not in own:
        start = start.tb_next
    if start is None and not isinstance(error, SyntaxError):
        start = error.__traceback__
    traceback.print_exception(type(error), error, start)
