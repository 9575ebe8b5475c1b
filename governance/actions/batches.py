"""What the imports share: the receipt, the original file, and a fast insert."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC
from functools import lru_cache
from itertools import islice
from typing import Any

from django.db import connection, models

from ..intake.files import Upload, packed
from ..models import Batch, OriginalFile
from ..models.base import ExactDecimalField
from .base import create

CHUNK = 5000
Progress = Callable[[int, int], None]


@dataclass
class Report:
    """What an import did, or would do. `batch` is None where nothing was stored."""

    name: str
    noun: str
    reading: list[str] = field(default_factory=list)
    added: list[Any] = field(default_factory=list)
    amended: list[Any] = field(default_factory=list)
    ignored: int = 0
    remarks: list[str] = field(default_factory=list)
    batch: Batch | None = None

    @property
    def counts(self) -> str:
        return f"{self.noun}: {len(self.added):,} added, {len(self.amended):,} amended, {self.ignored:,} already stored."

    def __str__(self) -> str:
        return "\n".join([f"{self.name}. {self.counts}", *self.reading, *self.remarks])


def keep_receipt(verb: str, batch: Batch, report: Report, upload: Upload | None) -> Batch:
    if upload:
        sha256 = hashlib.sha256(upload.content).hexdigest()
        batch.original = OriginalFile.objects.defer("compressed").filter(sha256=sha256).first()
        batch.original = batch.original or OriginalFile.objects.create(sha256=sha256, compressed=packed(upload))
    batch.name, batch.reading, batch.summary = (
        batch.name[:255],
        "\n".join(report.reading),
        "\n".join([report.counts, *report.remarks]),
    )
    report.batch = create(verb, batch)
    return batch


def insert(
    model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]], each: Callable[[int], None] | None = None
) -> None:
    """For permanent records. It is several times as fast as bulk_create, which builds a model and SQL for each row."""
    fields = [model._meta.get_field(name) for name in names]
    adapters: dict[type, Callable[[Any], Any]] = {ExactDecimalField: ExactDecimalField().get_prep_value}
    if connection.vendor == "sqlite":
        adapters[models.DateTimeField] = lru_cache(8)(lambda moment: moment.astimezone(UTC).isoformat(" ")[:-6])
        adapters[models.DateField] = lru_cache(64)(str)
    adapted = [(place, adapters[type(field)]) for place, field in enumerate(fields) if type(field) in adapters]
    table = f"{model._meta.db_table} ({', '.join(connection.ops.quote_name(vars(field)['column']) for field in fields)})"
    source, done = iter(rows), 0
    with connection.cursor() as cursor:
        while chunk := [list(row) for row in islice(source, CHUNK)]:
            for place, adapt in adapted:
                for row in chunk:
                    if row[place] is not None:
                        row[place] = adapt(row[place])
            if connection.vendor == "sqlite":
                cursor.executemany(f"INSERT INTO {table} VALUES ({', '.join(['%s'] * len(names))})", chunk)
            else:
                with connection.wrap_database_errors, cursor.copy(f"COPY {table} FROM STDIN") as copy:
                    for row in chunk:
                        copy.write_row(row)
            done += len(chunk)
            if each:
                each(done)
