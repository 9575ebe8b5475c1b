"""What the imports share: the receipt, the original file, and a fast insert."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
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
    fields = {one.name: one for one in model._meta.fields}
    adapters: dict[type, Callable[[Any], Any]] = {
        models.DateTimeField: connection.ops.adapt_datetimefield_value,
        models.DateField: connection.ops.adapt_datefield_value,
        ExactDecimalField: ExactDecimalField().get_prep_value,
    }
    adapted = [(place, adapters[type(fields[name])]) for place, name in enumerate(names) if type(fields[name]) in adapters]
    columns = ", ".join(connection.ops.quote_name(str(fields[name].column)) for name in names)
    statement = f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({', '.join(['%s'] * len(names))})"
    source, done = iter(rows), 0
    with connection.cursor() as cursor:
        while chunk := [list(row) for row in islice(source, CHUNK)]:
            for row in chunk:
                for place, adapt in adapted:
                    row[place] = adapt(row[place])
            cursor.executemany(statement, chunk)
            done += len(chunk)
            if each:
                each(done)
