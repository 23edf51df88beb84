"""The entry point: parse, run, and turn bad input into one line on standard error."""

import errno
import os
import sys
from collections.abc import Callable, Sequence

from analysis.errors import InputError, Unavailable
from gaitportal import __version__
from gaitportal.cli import commands
from gaitportal.cli.parser import Parser, register_all


def main(argv: Sequence[str] | None = None) -> int:
    # The matrices here are small: more BLAS threads only contend with the other workers.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    return exit_code_of(lambda: _run(sys.argv[1:] if argv is None else argv))


def _run(argv: Sequence[str]) -> int | None:
    parser = Parser(prog="gaitportal", description="Run a gait and balance study, or analyse its files.")
    parser.add_argument("--version", action="version", version=f"gaitportal {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    if argv and argv[0] in commands.BY_NAME:
        # The flags of `analyze` come from the statistics, which no other command should have to import.
        commands.BY_NAME[argv[0]].register(subparsers)
    else:
        register_all(commands, subparsers)
    arguments = parser.parse_args(argv)
    return arguments.run(arguments)


def exit_code_of(run: Callable[[], int | None]) -> int:
    try:
        return run() or 0
    except (InputError, Unavailable) as error:
        return _refuse(str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        cause = "The disk is full." if error.errno in (errno.ENOSPC, errno.EDQUOT) else error.strerror
        return _refuse(f"{error.filename}: {cause}" if error.filename else cause or str(error))
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        from gaitportal.core.outages import WHY_NO_WRITES, outage_cause  # Most commands need no Django.

        if (outage := outage_cause(error)) is None:
            raise
        return _refuse(WHY_NO_WRITES[outage])


def _refuse(message: str) -> int:
    print("gaitportal:", " ".join(message.split()), file=sys.stderr)
    return 2
