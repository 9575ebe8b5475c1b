from django.db import models


class Pulse(models.Model):
    """When a process or a job was last heard of, and how far it had got. Not a governed record."""

    name = models.CharField(max_length=80, unique=True)
    at = models.DateTimeField()
    percent = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return self.name
