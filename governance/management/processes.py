"""Running the web server, the worker and beat together, and stopping them together."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from django.conf import settings
from django.core.management.base import CommandError

HOST = "127.0.0.1"
GRACE_SECONDS = 10


def check_port(port: int) -> None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, port))
        except (OSError, OverflowError) as error:
            raise CommandError(f"Port {port} cannot be used ({error}). Choose another with --port.") from None


def serve(port: int, *, web_only: bool, ready: Callable[[], None]) -> None:
    """Returns on Ctrl-C. If one process ends, the others are stopped and this fails."""
    check_port(port)
    commands = {"web server": ["gunicorn", "--config", "python:indexadmin.gunicorn", "--bind", f"{HOST}:{port}"]}
    if not web_only:
        celery = ["celery", "--quiet", "--app", "indexadmin.celery"]
        worker = [*celery, *"worker --pool threads --without-gossip --without-mingle --without-heartbeat".split()]
        commands["worker"] = [*worker, "--concurrency", "3"]
        commands["worker for long jobs"] = [*worker, "--concurrency", "1", "--queues", "long"]
        commands["beat"] = [*celery, "beat"]
    path = os.pathsep.join(filter(None, [str(settings.PACKAGE.parent), os.environ.get("PYTHONPATH")]))
    env = {"SITE_URL": f"http://{HOST}:{port}", **os.environ, "INDEXADMIN_HOME": str(settings.HOME), "PYTHONPATH": path}
    env.setdefault("PYTHONWARNINGS", "ignore:You're running the worker with superuser")  # eight lines, twice, in any container
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    children = {
        name: subprocess.Popen([sys.executable, "-m", *words], env=env, stdin=subprocess.DEVNULL)
        for name, words in commands.items()
    }
    try:
        announced = False
        while not stop.wait(0.2):
            if ended := [name for name, child in children.items() if child.poll() is not None]:
                raise CommandError(f"The {ended[0]} stopped, so the rest were stopped too.")
            if not announced and (announced := _listening(port)):
                ready()
    finally:
        _stop(list(children.values()))


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    give_up = time.monotonic() + GRACE_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(0, give_up - time.monotonic()))
        child.kill()
