"""The web server's settings: `gunicorn --config python:indexadmin.gunicorn`. WEB_CONCURRENCY sets the number of processes."""

import os
import signal

wsgi_app, preload_app = "indexadmin.wsgi", True
workers, threads = int(os.environ.get("WEB_CONCURRENCY", "2")), 4
timeout, graceful_timeout, loglevel = 300, 8, "warning"
control_socket_disable = True


def post_worker_init(worker: object) -> None:
    # Ctrl-C reaches the whole process group. A worker that gets it and the master's signal too can deadlock.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
