"""Reading many rows quickly. The ORM converts each cell in Python, which takes longer than the work that reads it."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Any

import msgspec
from django.db import connection, models
from django.db.models import F, Func

CHUNK = 2000
TYPES: dict[str, Any] = {"DateTimeField": datetime, "DateField": date, "ExactDecimalField": Decimal, "BooleanField": bool}


def _kind(model: Any, path: str) -> str:
    first, _, rest = path.partition("__")
    field = model._meta.get_field(first)
    return _kind(field.related_model, rest) if rest else str(field.get_internal_type())


def raw_rows(rows: models.QuerySet[Any], names: Sequence[str], shape: Any = None) -> Iterator[Any]:
    """As `values_list` gives them, or as an array-like struct. Not for JSON or binary columns."""
    if connection.vendor != "sqlite":
        values = rows.values_list(*names).iterator(CHUNK)
        yield from (shape(*row) for row in values) if shape else values
        return
    # SQLite writes each row as JSON, and msgspec parses it, both in C.
    kinds = [_kind(rows.model, name) for name in names]
    in_utc = "%(expressions)s || 'Z'"
    cells = (
        Func(F(name), template=in_utc) if kind == "DateTimeField" else F(name) for name, kind in zip(names, kinds, strict=True)
    )
    lines = rows.values_list(Func(*cells, function="json_array", output_field=models.TextField()), flat=True).iterator(CHUNK)
    shape = shape or tuple[*(TYPES[kind] | None if kind in TYPES else Any for kind in kinds)]  # type: ignore[misc]
    decoder = msgspec.json.Decoder(list[shape], strict=False)
    while chunk := ",".join(islice(lines, CHUNK)):
        yield from decoder.decode(f"[{chunk}]")
