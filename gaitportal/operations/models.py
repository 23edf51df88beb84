from datetime import timedelta

from django.db import models
from django.utils import timezone


class Release(models.Model):
    """A release that has opened this data."""

    version = models.CharField(max_length=50, primary_key=True)
    first_started_at = models.DateTimeField(default=timezone.now)

    def __str__(self) -> str:
        return self.version


class Backup(models.Model):
    """A backup that was written in full."""

    taken_at = models.DateTimeField(default=timezone.now)
    size_bytes = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["-taken_at"]

    def __str__(self) -> str:
        return f"Backup of {self.taken_at:%Y-%m-%d %H:%M}"

    @property
    def is_old(self) -> bool:
        return timezone.now() - self.taken_at > timedelta(days=7)
