"""`gaitportal up`: the whole site on one machine."""

import argparse
import errno
import os
import socket

from analysis.errors import InputError
from gaitportal.cli.data_option import add_data_option
from gaitportal.cli.parser import Commands
from gaitportal.processes import data_folder, stop_request

MAX_DEFAULT_WORKERS = 4


def register(commands: Commands) -> None:
    parser = commands.add_parser("up", help="start the site and its workers on this machine")
    add_data_option(parser)
    parser.add_argument(
        "--port", type=int, default=8000, metavar="N", help="default 8000; 0 chooses a free port"
    )
    parser.add_argument("--demo", action="store_true", help="add a simulated study, once")
    parser.add_argument(
        "--workers",
        type=int,
        default=min(os.cpu_count() or 1, MAX_DEFAULT_WORKERS),
        metavar="N",
        help="workers that extract and train, besides the one for short jobs (default: %(default)s)",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if os.name != "posix":
        raise InputError("The site runs on Linux and macOS. On Windows, use WSL or Docker.")
    if arguments.workers < 1:
        raise InputError("--workers must be 1 or more.")
    from gaitportal.operations.embedded import run_site
    from gaitportal.operations.folder import locked

    folder = data_folder(arguments.data)
    with locked(folder), _listen(arguments.port) as listener:
        stop = stop_request()
        log_file = folder / "logs" / "gaitportal.log"
        log_file.parent.mkdir(mode=0o700, exist_ok=True)
        os.environ["GAITPORTAL_DATA"] = str(folder)
        os.environ["GAITPORTAL_LOG_FILE"] = str(log_file)
        if not os.environ.get("GAITPORTAL_URL"):
            os.environ["GAITPORTAL_URL"] = f"http://127.0.0.1:{listener.getsockname()[1]}"
        return run_site(
            listener, workers=arguments.workers, demo=arguments.demo, log_file=log_file, stop=stop
        )


def _listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"{port} is not a valid port. Give a number from 1 to 65535.")
    try:
        return socket.create_server(("127.0.0.1", port), backlog=1024)
    except OSError as error:
        cause = "is already in use" if error.errno == errno.EADDRINUSE else "cannot be opened by this user"
        raise InputError(f"Port {port} {cause}. Choose another with --port.") from None
