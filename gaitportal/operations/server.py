"""The web server of `gaitportal up`: waitress, on a socket that the supervisor holds open.

The sweeper runs here as a thread, because a process of its own would hold another copy of Django.
"""

import os
import socket
import sys
import threading

from gaitportal.processes import stop_request

THREADS = 8
FINISH_REQUESTS_S = 3


def serve(socket_descriptor: int) -> None:
    stop = stop_request()

    from django.conf import settings
    from django.urls import reverse
    from waitress import create_server

    from gaitportal.wsgi import application  # Sets Django up, which the next import needs.

    # isort: split
    from gaitportal.access.admission import MAX_REQUEST_BYTES
    from gaitportal.jobs.sweeper import sweep_until

    reverse("healthz")  # Imports every view now, so that the first visitor need not wait for it.
    server = create_server(
        application,
        sockets=[socket.socket(fileno=socket_descriptor)],
        threads=THREADS,
        max_request_body_size=MAX_REQUEST_BYTES,
        ident="gaitportal",
        asyncore_use_poll=True,
        clear_untrusted_proxy_headers=not settings.BEHIND_PROXY,
    )
    sweeper = threading.Thread(target=sweep_until, args=(stop,), name="sweeper", daemon=True)
    sweeper.start()

    def stop_when_asked() -> None:
        stop.wait()
        server.task_dispatcher.shutdown(timeout=FINISH_REQUESTS_S)
        sweeper.join(timeout=1)
        os._exit(0)

    threading.Thread(target=stop_when_asked, daemon=True).start()
    server.run()


if __name__ == "__main__":
    serve(int(sys.argv[1]))
