"""Gapless numbers, the forms that have come in, and the tasks that are owed."""

from django.db import models, transaction


class Counter(models.Model):
    prefix = models.CharField(max_length=20, primary_key=True)
    last = models.PositiveBigIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.prefix}: {self.last}"


class SentForm(models.Model):
    """Keeps a form that is sent twice from counting twice."""

    key = models.CharField(max_length=64, primary_key=True)
    at = models.DateTimeField(auto_now_add=True, db_index=True)
    led_to = models.TextField(blank=True)
    """Where its view redirected; empty until then."""

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.key


class OrderedTask(models.Model):
    """A task of which no other row tells. It is deleted when the task has ended; see `queueing.order`."""

    name = models.CharField(max_length=100)
    args = models.JSONField()
    queue = models.CharField(max_length=20)
    ordered_at = models.DateTimeField(auto_now_add=True)
    taken_at = models.DateTimeField(null=True)
    taken_by = models.CharField(max_length=36, blank=True)
    """The id of the message that a worker is acting on."""
    tries = models.PositiveSmallIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name


class ErasurePass(models.Model):
    """See `guards.erasing`. Its one row is never committed."""

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return "pass"


def number_in(prefix: str, serial: int) -> str:
    return f"{prefix}-{serial:06}"


def take_numbers(series: str, year: int, count: int) -> list[str]:
    """The next numbers of a year's series, like R-2025-000001.

    The counter stays locked until the caller's transaction ends, so a rollback gives the numbers back.
    """
    if not count:
        return []
    if not transaction.get_connection().in_atomic_block:
        raise RuntimeError("Numbers are taken in the transaction that uses them.")
    counter, _ = Counter.objects.select_for_update().get_or_create(prefix=f"{series}-{year}")
    counter.last += count
    counter.save()
    return [number_in(counter.prefix, serial) for serial in range(counter.last - count + 1, counter.last + 1)]
