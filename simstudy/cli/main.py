"""The entry point. It imports only what the command at hand needs, so that help comes at once."""

import importlib
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from simstudy.basics.stopping import Terminated, stopping_on
from simstudy.basics.system import TERMINAL_SIGNALS, print_any_character
from simstudy.cli.arguments import COMMANDS, command_parser, study_handler, study_parser
from simstudy.errors import InputError, Note, RunError, unknown
from simstudy.render.text import printable

_SHOW_CURSOR = "\x1b[?25h"


def _dispatch(arguments: Sequence[str]) -> None:
    if arguments and arguments[0] in COMMANDS:
        options, handler = (
            command_parser(arguments[0]).parse_intermixed_args(arguments[1:]),
            COMMANDS[arguments[0]][0],
        )
    elif arguments and arguments[0].replace("-", "_").isidentifier() and arguments[0][0] != "-":
        raise InputError(f"{unknown('command', arguments[0], COMMANDS)} To run a study, use +experiment=NAME.")
    else:
        options = study_parser().parse_intermixed_args(arguments or ["--help"])
        handler = study_handler(options)
    importlib.import_module(f"simstudy.cli.commands.{handler}").run(options)


def _fail(status: int, message: str) -> NoReturn:
    print("\n".join(map(printable, message.splitlines())), file=sys.stderr)
    sys.exit(status)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"{'Note' if isinstance(message, Note) else 'Warning'}: {printable(str(message))}", file=sys.stderr)


def _farewell(stop: BaseException) -> str:
    return " ".join(["Stopped.", *dict.fromkeys(getattr(stop, "__notes__", ()))])


def _last_words(stop: BaseException) -> None:
    """A progress bar may still hold `sys.stderr`, and have hidden the cursor."""
    restore = f"{_SHOW_CURSOR}\n" if os.isatty(2) else ""
    os.write(2, f"{restore}{_farewell(stop)}\n".encode())


def main() -> None:
    print_any_character()
    warnings.showwarning = _show_warning
    try:
        with stopping_on([*TERMINAL_SIGNALS, signal.SIGTERM], _last_words):
            _dispatch(sys.argv[1:])
            sys.stdout.flush()
    except InputError as error:
        _fail(2, f"Error: {error}")
    except RunError as error:
        _fail(1, f"Error: {error}")
    except (KeyboardInterrupt, Terminated) as stop:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        _fail(getattr(stop, "code", 130), _farewell(stop))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (OSError, MemoryError) as error:
        _fail(1, f"Error: {str(error) or 'There is not enough memory.'}")
