"""Importing bank statements: read, leave out what is stored, store the rest and match it, in one transaction."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import PurePath

from django.db import transaction
from django.db.models import CharField, Count, Max, Q, QuerySet, Value
from django.db.models.functions import Cast, Concat

from billing.banking.matching import automatic, recipients
from billing.banking.models import BankFile, Movement, Statement
from billing.banking.statements import column_mappings
from billing.banking.statements.formats import File, read_files
from billing.banking.statements.formats.conventions import is_account
from billing.banking.statements.formats.records import Report, joined, jump
from billing.banking.statements.storing import Intake
from billing.customers.models import Utility
from core import german, tables
from core.bulk import insert_unless_stored
from core.errors import Refusal
from core.fields import grouped_iban
from core.money import ZERO
from core.periods import DAY
from core.workdays import working_day_from

PREVIEWED = 50


@dataclass(frozen=True)
class Fates:
    """What became of the new movements. Each detail of a batch counts."""

    matched: int = 0
    queued: int = 0
    foreign: int = 0
    ignored: int = 0

    @property
    def count(self) -> int:
        return self.matched + self.queued + self.foreign + self.ignored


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
    fates: Fates = Fates()
    statements: list[Statement] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)
    """The first new ones: one more than a preview shows, if there are more."""
    released: list[int] = field(default_factory=list)
    """The ids of earlier movements that waited as possible repeats, and have turned out to be none."""

    @property
    def further_details(self) -> int:
        """How many more movements than entries are new, because batches are itemised."""
        return max(0, self.fates.count - (self.entries - self.duplicates))

    @property
    def matched_earlier(self) -> int:
        """How many movements of earlier imports this one has booked."""
        return self.matched - self.fates.matched


def current_through() -> date | None:
    """The last day that the statements cover: those of the main account, if it has any. A camt.054 covers none."""
    covering = Statement.objects.exclude(format=Statement.Format.CAMT_054)
    main = covering.filter(account__in=Utility.objects.values("iban"))
    days = _last_days(main) or _last_days(covering)
    return max(filter(None, days), default=None)


def _last_days(statements: QuerySet[Statement]) -> list[date | None]:
    """Returns how far the latest statements reach. One that ends in the future reaches to its last credible row."""
    days: list[date | None] = []
    for statement in statements.order_by("-last_day").only("last_day", "read_on").iterator(20):
        if statement.last_day <= statement.horizon:
            return [*days, statement.last_day]
        credible = statement.movements.filter(booked_on__lte=statement.horizon)
        days.append(credible.aggregate(day=Max("booked_on"))["day"])
    return days


def import_statement(data: bytes, *, filename: str, on: date, by: int | None = None, dry: bool = False) -> Imported:
    """A dry run is rolled back, and only warns of another account's file."""
    outcome = Imported()
    with transaction.atomic():
        for content in _store_reports(data, filename, outcome, on=on, by=by, dry=dry):
            insert_unless_stored(BankFile(hashlib.sha256(content).hexdigest(), content))
        new = Movement.objects.filter(statement__in=outcome.statements)
        outcome.matched = automatic.match([*new.values_list("pk", flat=True), *outcome.released], on=on)
        outcome.open = automatic.queue().filter(statement__in=outcome.statements).count()
        outcome.fates = _fates(new)
        outcome.movements = list(new.select_related("doubt").order_by("booked_on", "pk")[: PREVIEWED + 1])
        recipients.describe(outcome.movements)
        if dry:
            transaction.set_rollback(True)
    return outcome


def _fates(movements: QuerySet[Movement]) -> Fates:
    """Counts those that their statement has brought, and not taken over from an earlier one."""
    brought = movements.filter(entry__startswith=Concat(Cast("statement_id", CharField()), Value("/")))
    is_open = Q(state=Movement.State.OPEN)
    counts = brought.aggregate(
        matched=Count("pk", filter=Q(state=Movement.State.MATCHED)),
        queued=Count("pk", filter=is_open & ~Q(doubt__foreign=True)),
        foreign=Count("pk", filter=is_open & Q(doubt__foreign=True)),
        ignored=Count("pk", filter=Q(state=Movement.State.IGNORED)),
    )
    return Fates(**counts)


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
    last_day = _last_day(report, on)
    statement = Statement(
        file_id=digest, filename=name, format=report.format, account=report.account,
        first_day=min(report.first_day, last_day), last_day=last_day, opening_balance=report.opening,
        closing_balance=report.closing, entries=len(report.entries), imported_by_id=by, read_on=on,
    )  # fmt: skip
    statement.warnings = report.warnings + _gaps(statement, state)
    latest = max((entry.booked_on for entry in report.entries), default=on)
    if latest > statement.horizon:
        statement.warnings.append(
            f"Der Buchungstag {german.day(latest)} liegt in der Zukunft. Umsätze mit einem solchen Tag werden nicht "
            "gebucht und warten unter „Umsätze“."
        )
    statement.save()
    intake = Intake(report, statement, state=state)
    intake.store()
    outcome.released += intake.released
    outcome.created += 1
    outcome.duplicates += statement.duplicates
    outcome.statements.append(statement)
    outcome.warnings += statement.warnings


def _last_day(report: Report, on: date) -> date:
    """Returns the day that the report reaches to. A row that is dated ahead says nothing about that."""
    days = [entry.booked_on for entry in report.entries]
    credible = [day for day in days if day <= on + Statement.AHEAD]
    if len(credible) < len(days):
        return max(credible, default=report.last_day)
    return min(report.last_day, max([on, *days]))  # A report may be asked for days that are still to come.


def _gaps(statement: Statement, state: str) -> list[str]:
    """Warnings of what is missing between this statement and its neighbours in time."""
    if statement.format == Statement.Format.CAMT_054 or statement.first_day > statement.horizon:
        return []
    others = Statement.objects.filter(account=statement.account).exclude(format=Statement.Format.CAMT_054)
    before = others.filter(first_day__lt=statement.first_day).order_by("-last_day")[:10]
    after = others.filter(last_day__gt=statement.last_day).order_by("first_day")[:10]
    following = [other for other in after if other.first_day <= other.horizon]
    earlier = [_gap(other, statement, state) for other in before if other.last_day == before[0].last_day]
    later = [_gap(statement, other, state) for other in following if other.first_day == following[0].first_day]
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
