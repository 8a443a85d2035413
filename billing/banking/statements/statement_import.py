"""Importing bank statements: read, leave out what is stored, store the rest and match it, in one transaction."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from datetime import date, timedelta
from decimal import Decimal
from pathlib import PurePath

from django.db import transaction
from django.db.models import F, Max, ProtectedError

from billing.banking.matching import automatic
from billing.banking.models import BankFile, Movement, Statement
from billing.banking.statements import column_mappings
from billing.banking.statements.duplicates import Comparison, Sighting, compare
from billing.banking.statements.formats import File, read_files
from billing.banking.statements.formats.conventions import is_account
from billing.banking.statements.formats.records import Detail, Report, joined, jump
from billing.customers.models import Utility
from core import german, tables
from core.batching import in_batches
from core.bulk import insert, insert_unless_stored
from core.errors import Refusal
from core.fields import grouped_iban
from core.money import ZERO
from core.periods import DAY
from core.workdays import working_day_from

PREVIEWED = 50
_WEEKEND = timedelta(days=4)  # A bank books ahead to its next working day.
_DETAIL_FIELDS = [field.name for field in fields(Detail)]


@dataclass
class Imported(tables.ImportResult):
    """`created` and `unchanged` count statements. `entries`, `sum` and `duplicates` count a batch once."""

    entries: int = 0
    sum: Decimal = ZERO
    duplicates: int = 0
    pending: int = 0
    matched: int = 0
    open: int = 0
    """How many movements went into the queue."""
    statements: list[Statement] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)
    """The first new ones: one more than a preview shows, if there are more."""


def current_through() -> date | None:
    """The last day that the statements cover: those of the main account, if it has any. A camt.054 covers none."""
    covering = Statement.objects.exclude(format=Statement.Format.CAMT_054)
    main = covering.filter(account__in=Utility.objects.values("iban"))
    return main.aggregate(day=Max("last_day"))["day"] or covering.aggregate(day=Max("last_day"))["day"]


def import_statement(data: bytes, *, filename: str, on: date, by: int | None = None, dry: bool = False) -> Imported:
    """A dry run is rolled back, and only warns of another account's file."""
    outcome = Imported()
    with transaction.atomic():
        for content in _store_reports(data, filename, outcome, on=on, by=by, dry=dry):
            insert_unless_stored(BankFile(hashlib.sha256(content).hexdigest(), content))
        new = Movement.objects.filter(statement__in=outcome.statements)
        outcome.matched = automatic.match(new.values_list("pk", flat=True), on=on)
        outcome.open = automatic.queue().filter(statement__in=outcome.statements).count()
        outcome.movements = list(new.order_by("booked_on", "pk")[: PREVIEWED + 1])
        if dry:
            transaction.set_rollback(True)
    return outcome


def _store_reports(data: bytes, filename: str, outcome: Imported, *, on: date, by: int | None, dry: bool) -> set[bytes]:
    """Returns the files that they are from. What was read is let go before storing those needs the memory."""
    files = read_files(data, column_mappings.setup())
    outcome.pending = sum(file.pending for file in files)
    # One import at a time, or each would miss the other's movements.
    utility = Utility.objects.select_for_update().first() or Utility.get()
    parts = [(file, report) for file in files for report in _by_account(file, utility, outcome, dry=dry)]
    # A notice goes before the statement of its day, which then finds its batches itemised.
    parts.sort(key=lambda part: (part[1].last_day, part[1].format != Statement.Format.CAMT_054))
    for file, report in parts:
        name = "".join(filter(str.isprintable, PurePath(file.name or filename).name))[-200:]
        outcome.entries += len(report.entries)
        outcome.sum += report.amount
        _store(report, file.content, name, outcome, state=utility.state, on=on, by=by)
    return {file.content for file, _ in parts}


def _by_account(file: File, utility: Utility, outcome: Imported, *, dry: bool) -> list[Report]:
    groups = defaultdict(list)
    for report in file.reports:
        own = next((iban for iban in utility.own_ibans if is_account(report.account, iban)), None)
        report.account = own or report.account[:42]
        groups[report.account].append(report)
    for account in sorted(groups.keys() - utility.own_ibans):
        text = (
            f"{f'Datei „{file.name}“: ' if file.name else ''}Der Auszug gehört zum Konto {account}, nicht zu Ihrem "
            f"Konto {grouped_iban(utility.iban)}. Weitere eigene Konten tragen Sie unter "
            "„Einstellungen › Versorger“ ein."
        )
        if not dry:
            raise Refusal(text)
        outcome.warnings.append(text)
    return [joined(reports) for reports in groups.values()]


def _store(
    report: Report, content: bytes, name: str, outcome: Imported, *, state: str, on: date, by: int | None
) -> None:
    digest = hashlib.sha256(content).hexdigest()
    if Statement.objects.filter(file=digest, account=report.account).exists():
        outcome.unchanged += 1
        outcome.duplicates += len(report.entries)
        return
    latest = max((entry.booked_on for entry in report.entries), default=on)
    last_day = min(report.last_day, max(on, latest))  # A report may be asked for days that are still to come.
    statement = Statement(
        file_id=digest, filename=name, format=report.format, account=report.account,
        first_day=min(report.first_day, last_day), last_day=last_day, opening_balance=report.opening,
        closing_balance=report.closing, entries=len(report.entries), imported_by_id=by,
    )  # fmt: skip
    statement.warnings = report.warnings + _gaps(statement, state)
    if latest > on + _WEEKEND:
        statement.warnings.append(f"Der Buchungstag {german.day(latest)} liegt in der Zukunft.")
    statement.save()
    stored_entries: set[str] = set()
    for day, sightings in _sightings(report, statement):
        for batch in in_batches(_fresh(statement, day, sightings)):
            stored_entries.update(movement.entry for movement in insert(Movement, batch))
    statement.duplicates = statement.entries - len(stored_entries)
    statement.save(update_fields=["duplicates", "warnings"])
    outcome.created += 1
    outcome.duplicates += statement.duplicates
    outcome.statements.append(statement)
    outcome.warnings += statement.warnings


def _sightings(report: Report, statement: Statement) -> Iterator[tuple[date, Iterator[Sighting]]]:
    """By day, each made only when it is asked for."""
    numbers, spans = defaultdict(list), report.day_spans()
    for number, entry in enumerate(report.entries):
        numbers[entry.booked_on].append(number)

    def of_day(day: date) -> Iterator[Sighting]:
        opening, closing = spans.get(day, (None, None))
        for number in numbers[day]:
            for detail in report.entries[number].details:
                movement = Movement(
                    statement=statement, booked_on=day, entry=f"{statement.pk}/{number}",
                    bank_reference=report.entries[number].bank_reference, day_opening=opening, day_closing=closing,
                    state=Movement.State.OPEN if detail.amount else Movement.State.IGNORED,
                    **{name: getattr(detail, name) for name in _DETAIL_FIELDS},
                )  # fmt: skip
                yield Sighting(movement, report.format)

    return ((day, of_day(day)) for day in numbers)


def _fresh(statement: Statement, day: date, sightings: Iterable[Sighting]) -> Iterator[Movement]:
    """The day's movements that are not stored yet, each with its fingerprint."""
    rows = Movement.objects.filter(booked_on=day, statement__account=statement.account).order_by("id")
    if stored := [Sighting(row, row.source) for row in rows.annotate(source=F("statement__format"))]:
        sightings = _not_among(stored, list(sightings), statement, day)
    used, repeats = {old.movement.fingerprint for old in stored}, Counter[bytes]()
    for sighting in sightings:
        key, movement = f"{statement.account} {day} {sighting.content}", sighting.movement
        short = hashlib.sha256(key.encode()).digest()
        while not movement.fingerprint or movement.fingerprint in used:
            repeats[short] += 1
            movement.fingerprint = hashlib.sha256(f"{key} {repeats[short]}".encode()).hexdigest()
        yield movement


def _not_among(stored: list[Sighting], sightings: list[Sighting], statement: Statement, day: date) -> list[Sighting]:
    result = compare(sightings, stored)
    _note_balances(result)
    fresh = set(result.fresh)
    for batch, details in result.itemised:
        if _give_way(batch.movement):
            fresh.update(details)
    if doubtful := result.doubtful:
        examples = german.listing(
            f"{german.euro(one.movement.amount)} {one.movement.name}".strip() for one in doubtful[:3]
        )
        statement.warnings.append(
            f"Die Datei enthält den {german.day(day)} nur zum Teil. Als schon vorhanden gilt, was einem eingelesenen "
            f"Umsatz gleicht ({examples}{' …' if doubtful[3:] else ''}). Falls doppelt gezahlt wurde, lesen Sie bitte "
            "einen Auszug mit dem ganzen Tag ein."
        )
    return [sighting for sighting in sightings if sighting in fresh]


def _note_balances(result: Comparison) -> None:
    """A stored movement keeps the balances of the widest part of its day that a statement has shown."""
    span = result.pairs[0][0].span if result.pairs else None
    if span:
        narrower = result.unseen or result.doubtful
        ids = [old.movement.pk for _, old in result.pairs if old.span != span and not (old.span and narrower)]
        for batch in in_batches(ids):
            Movement.objects.filter(pk__in=batch).update(day_opening=span[0], day_closing=span[1])


def _give_way(batch: Movement) -> bool:
    """A batch that is still open is replaced by its details. One that is dealt with stands for them."""
    row = Movement.objects.filter(pk=batch.pk, state=Movement.State.OPEN)
    if not row.select_for_update():
        return False
    try:
        row.delete()
    except ProtectedError:
        return False
    return True


def _gaps(statement: Statement, state: str) -> list[str]:
    """Warnings of what is missing between this statement and its neighbours in time."""
    if statement.format == Statement.Format.CAMT_054:
        return []
    others = Statement.objects.filter(account=statement.account).exclude(format=Statement.Format.CAMT_054)
    before = others.filter(first_day__lt=statement.first_day).order_by("-last_day")[:10]
    after = others.filter(last_day__gt=statement.last_day).order_by("first_day")[:10]
    earlier = [_gap(other, statement, state) for other in before if other.last_day == before[0].last_day]
    later = [_gap(statement, other, state) for other in after if other.first_day == after[0].first_day]
    # Of several statements for the neighbouring day, one that fits is enough.
    return [found[0] for found in (earlier, later) if found and all(found)]


def _gap(before: Statement, after: Statement, state: str) -> str:
    if before.last_day >= after.first_day:
        return ""
    if before.closing_balance is not None and after.opening_balance is not None:
        fits = before.closing_balance == after.opening_balance
        return "" if fits else jump(before.last_day, before.closing_balance, after.first_day, after.opening_balance)
    if working_day_from(before.last_day + DAY, state) >= after.first_day:
        return ""
    return (
        f"Zwischen dem {german.day(before.last_day)} und dem {german.day(after.first_day)} liegen Tage ohne "
        "Kontoauszug. Bitte prüfen Sie, ob es an diesen Tagen Umsätze gab."
    )
