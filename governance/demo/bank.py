"""A stand-in for the Central Bank's PTAX service, on loopback."""

import json
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import unquote

from calculation.calendars import Calendar

from .market import ptax

BULLETINS = {
    "10:08": "Abertura",
    "11:07": "Intermediário",
    "12:09": "Intermediário",
    "13:11": "Intermediário",
    "13:12": "Fechamento PTAX",
}


class Bank(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        asked = re.search(r"'(\d\d)-(\d\d)-(\d{4})'", unquote(self.path))
        if asked is None:
            return self.send_error(400)
        day = date(int(asked[3]), int(asked[1]), int(asked[2]))
        rates = dict(zip(("cotacaoCompra", "cotacaoVenda"), map(float, ptax(day)), strict=True))
        bulletins = [rates | {"dataHoraCotacao": f"{day} {time}:00.000", "tipoBoletim": kind} for time, kind in BULLETINS.items()]
        self.answer(200, json.dumps({"value": bulletins if Calendar("anbima").is_business_day(day) else []}))

    def answer(self, status: int, body: str) -> None:
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, format: str, *args: Any) -> None:
        pass


@contextmanager
def running(handler: type[BaseHTTPRequestHandler] = Bank) -> Iterator[str]:
    """Yields its address."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()
