"""The Central Bank's PTAX: its CSV download, its JSON bulletins, and the service that gives them."""

import json
import re
import time
from collections import defaultdict
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.conf import settings

from calculation.deals import fold
from calculation.observations import SAO_PAULO
from calculation.rates import PTAX_UNIT

from ..refusals import BadInput, Refusal
from .dates import DAY_FIRST, parse_moment
from .files import Upload, decode
from .numbers import parse_number
from .rates import RateRow, checked_rate
from .table import Table

# A spreadsheet drops the leading zero of the first nine days of a month.
CSV_ROW = re.compile(r'"?(\d{1,2})(\d\d)(\d{4})"?([;\t])"?\d+"?\4"?[AB]"?\4"?([A-Z]{3})"?\4')
BACK_OFF_SECONDS = (1, 3)
MAX_ANSWER = 2**20


class Outage(Refusal):
    """The service did not answer properly. Worth trying again."""


def read_bank_file(upload: Upload, now: datetime) -> tuple[Table, list[RateRow]] | None:
    """None if it is not one of the Central Bank's formats."""
    if upload.content.startswith((b"PK", b"\xd0\xcf")):
        return None
    text, table = decode(upload)[0].strip(), Table(upload.name)
    if text.startswith("{"):
        table.notes.append("Read as the Central Bank's PTAX bulletins.")
        return table, read_bulletins(table, text, now)
    if CSV_ROW.match(text):
        table.notes.append("Read as the Central Bank's closing rates. They stand in only where the 13:00 bulletin is absent.")
        return table, _closing_rates(table, text, now)
    return None


def _closing_rates(table: Table, text: str, now: datetime) -> list[RateRow]:
    rows = []
    for number, line in enumerate(text.splitlines(), 1):
        found = CSV_ROW.match(line.strip())
        if not line.strip("; \t") or (found and found[5] != "USD"):
            continue
        cells = line.replace('"', "").strip().split(found[4]) if found else []
        if not found or len(cells) < 8:
            table.fault(number, "", "is not ddmmyyyy;code;type;currency;buy;sell;parity;parity. The file may be cut short")
            continue
        row = {"date": f"{found[3]}-{found[2]}-{found[1]}", "buy": cells[4].replace(",", "."), "sell": cells[5].replace(",", ".")}
        rows += _pair(table, number, "ptax.closing", row, now)
    return rows


def read_bulletins(table: Table, text: str, now: datetime) -> list[RateRow]:
    days: dict[str, list[tuple[str, int, str, dict[str, Any]]]] = defaultdict(list)
    try:
        bulletins = json.loads(text, parse_float=Decimal)["value"]
        if not isinstance(bulletins, list):
            raise TypeError("value")
        for number, bulletin in enumerate(bulletins, 1):
            stamp, kind = str(bulletin["dataHoraCotacao"]), fold(bulletin["tipoBoletim"]).removesuffix(" ptax")
            if kind not in ("abertura", "intermediario", "fechamento") or bulletin.get("paridadeCompra", 1) != 1:
                raise ValueError(f"a bulletin {kind[:40]!r} that is unknown, or is not for the dollar")
            row = {"date": stamp[:10], "buy": bulletin["cotacaoCompra"], "sell": bulletin["cotacaoVenda"]}
            if all(stamp != other[0] or kind != other[2] for other in days[stamp[:10]]):
                days[stamp[:10]].append((stamp, number, kind, row))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise BadInput(
            f"{table.name} is not PTAX bulletins in the form that we know; the format may have changed ({error})."
        ) from None
    rows = []
    for day in days.values():
        intermediate = [entry for entry in sorted(day, key=lambda entry: entry[:2]) if entry[2] == "intermediario"]
        if len(intermediate) > 3:
            table.fault(
                intermediate[3][1], "tipoBoletim", "is a fourth Intermediário of one day, so the fourth consultation is in doubt"
            )
        # The fourth consultation goes by its place: it is often stamped after 13:10.
        chosen = [("ptax", entry) for entry in intermediate[2:3]] + [
            ("ptax.closing", entry) for entry in day if entry[2] == "fechamento"
        ]
        for prefix, (_, number, _, row) in chosen:
            rows += _pair(table, number, prefix, row, now)
    return rows


def _pair(table: Table, number: int, prefix: str, row: dict[str, Any], now: datetime) -> list[RateRow]:
    moment = table.read(number, "date", row, lambda cell: parse_moment(cell, DAY_FIRST), required=True)
    values = {side: table.read(number, side, row, lambda cell: parse_number(cell, "."), required=True) for side in ("buy", "sell")}
    if moment is None or None in values.values():
        return []
    return [
        checked_rate(table, RateRow(number, f"{prefix}.{side}", moment, value, PTAX_UNIT), now) for side, value in values.items()
    ]


def ask_service(day: date, now: datetime) -> tuple[Upload, list[RateRow]]:
    """No rows is a holiday, or a day whose fourth consultation has not come. Raises Outage, or BadInput for a changed answer."""
    for pause in BACK_OFF_SECONDS:
        try:
            answer = _get(day)
            break
        except Outage:
            time.sleep(pause)
    else:
        answer = _get(day)
    table = Table(answer.name)
    rows = read_bulletins(table, decode(answer)[0], now)
    table.refuse_if_faulty()
    if other := {row.time.astimezone(SAO_PAULO).date() for row in rows} - {day}:
        raise answer.refusal(f"it holds the bulletins of {min(other)}; the service may have changed.")
    return answer, rows


def _get(day: date) -> Upload:
    import httpx

    if not settings.PTAX_URL:
        raise BadInput("PTAX_URL is not set.")
    route = "CotacaoMoedaDia(moeda=@moeda,dataCotacao=@dataCotacao)"
    url = f"{settings.PTAX_URL.rstrip('/')}/{route}?@moeda='USD'&@dataCotacao='{day:%m-%d-%Y}'&$format=json"
    content, give_up = b"", time.monotonic() + settings.PTAX_TIMEOUT_SECONDS
    try:
        with httpx.stream("GET", url, timeout=settings.PTAX_TIMEOUT_SECONDS) as response:
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > MAX_ANSWER or time.monotonic() > give_up:
                    raise Outage("The PTAX service is having an outage: its answer does not end.")
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise Outage(f"The PTAX service did not answer ({type(error).__name__}: {error}).") from None
    if response.status_code != 200 or not content.lstrip(b"\xef\xbb\xbf \r\n\t").startswith((b"{", b"[")):
        raise Outage(f"The PTAX service is having an outage: it answered HTTP {response.status_code} with no bulletins.")
    return Upload(f"The PTAX service's answer for {day}", content)
