"""Signs entries that are already stored: once at the upgrade, and again when the key changes."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import QuerySet

from billing.ledger import seals
from billing.ledger.models import Entry
from core.batching import in_batches

_NOTE = "Die Buchungen sind signiert. Solange es diese Datei gibt, signiert keine Migration sie neu.\n"


def unchecked() -> QuerySet[Entry]:
    """Returns the entries whose signature cannot be checked, because they have none or its key is not at hand."""
    return Entry.objects.exclude(key_mark__in=seals.current_keys().by_mark).order_by()


def with_former_key() -> QuerySet[Entry]:
    keys = seals.current_keys()
    return Entry.objects.filter(key_mark__in=keys.by_mark.keys() - {keys.current})


def sign_again(*, trust_unchecked: bool, model: Any = Entry) -> int:
    """Signs intact entries with the current key, and returns how many it has signed.

    An entry that fails its check keeps what it has, so that `verify` goes on finding it. One that cannot be checked
    is signed only with `trust_unchecked`. Work can go on meanwhile, and an interrupted call can be repeated.
    """
    keys = seals.current_keys()
    outdated = model.objects.exclude(key_mark=keys.current).order_by()
    contracts = sorted(outdated.values_list("contract", flat=True).distinct())
    count = 0
    for batch in in_batches(contracts):
        entries = model.objects.filter(contract__in=batch)
        rows = [
            (keys.current, keys.signature(seals.content_of(entry, previous), keys.current), entry.pk)
            for entry, previous in _with_previous_seal(entries)
            if entry.key_mark != keys.current
            and (trust_unchecked or entry.key_mark in keys.by_mark)
            and seals.is_intact(entry, previous, keys)
        ]
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.executemany("UPDATE ledger_entry SET key_mark = %s, signature = %s WHERE id = %s", rows)
        count += len(rows)
    return count


def _with_previous_seal(entries: QuerySet[Entry]) -> Iterator[tuple[Entry, int]]:
    for _, account in groupby(entries.order_by("contract_id", "pk"), attrgetter("contract_id")):
        previous = 0
        for entry in account:
            yield entry, previous
            previous = entry.seal


def signed_note() -> Path:
    """Returns the file which says that this installation has had its upgrade to signatures.

    It lies outside the database, where somebody could otherwise undo the migration and have a forgery signed by it.
    """
    return settings.DATA_DIR / "ledger_signed"


def note_signed(using: str, **_: Any) -> None:
    """Writes that file once `migrate` has committed, so that an upgrade that fails can be repeated."""
    applied = MigrationRecorder(connection).applied_migrations()
    if ("ledger", "0008_sign_entries") in applied and not signed_note().exists():
        transaction.on_commit(lambda: signed_note().write_text(_NOTE), using)
