"""Moving in from another system: first its contracts, which then wait, and then their opening balances."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max

from billing import ledger
from billing.customers.models import Contract, Utility
from billing.dunning.models import Reminder, Surcharge
from billing.imports import contracts
from billing.imports import opening_columns as col
from billing.imports.opening_rows import PastReader
from billing.invoices.takeover import takeovers
from billing.invoices.takeover.past import TOTALS, Past
from billing.ledger import Account
from billing.ledger.models import Kind
from billing.metering.importing import MeterNumbers
from core import german, progress
from core.batching import in_batches
from core.errors import Refusal
from core.money import ZERO
from core.tables import ImportResult, Row, read_table
from tariffs.catalog import vat_table
from tariffs.models import VatRate


@dataclass
class Opened(ImportResult):
    replaced: int = 0
    waiting: int = 0
    """The contracts that still lack their opening balances."""
    totals: dict[str, Decimal] = field(default_factory=lambda: dict.fromkeys(TOTALS, ZERO) | {"kwh": Decimal(0)})
    """Over the whole file, so a repeated import shows the same."""

    @property
    def written(self) -> int:
        return self.created + self.replaced

    @property
    def shown(self) -> list[tuple[str, str]]:
        return shown(self.totals)


def shown(totals: dict[str, Decimal]) -> list[tuple[str, str]]:
    return [(label, (german.quantity if n == "kwh" else german.euro)(totals[n])) for n, label in TOTALS.items()]


@transaction.atomic
def import_contracts(data: bytes, today: date, *, moving_in: bool) -> ImportResult:
    """Those that move in are marked in the same transaction, so that no run ever sees them unmarked."""
    list(Utility.objects.select_for_update())
    last = Contract.objects.aggregate(last=Max("pk"))["last"] or 0
    outcome, new = contracts.import_contracts(data, today), Contract.objects.filter(pk__gt=last)
    if moving_in:
        takeovers.keep_waiting(new.values_list("pk", flat=True))
    elif count := new.filter(plans__first_due__lt=today).count():
        outcome.warnings.append(
            f"Bei {german.counted(count, 'Vertrag', 'Verträgen')} beginnen die Abschläge in der Vergangenheit. Sie "
            "werden nachgefordert, abgebucht und gemahnt. Hat ein Altsystem sie schon eingezogen, gehen Sie über "
            "„Übernahme aus dem Altsystem“ (import_contracts --moving-in, import_openings)."
        )
    return outcome


@transaction.atomic
def import_openings(data: bytes, today: date, *, replace: bool = False, by: int | None = None) -> Opened:
    table = read_table(data, col.COLUMNS)
    list(Utility.objects.select_for_update())  # Neither a debit run nor a second import comes between.
    ids = dict(Contract.objects.order_by().values_list("number", "pk"))
    numbers, outcome = MeterNumbers(ids), Opened(warnings=table.warnings)
    rows: defaultdict[int, list[Row]] = defaultdict(list)
    for row in table.rows:
        if (written := row.text(col.CONTRACT)) and len(found := numbers.matches(written)) == 1:
            rows[ids[found[0]]].append(row)
        elif written:
            cause = f"passt zu mehreren Verträgen ({', '.join(found)})" if found else "ist kein bekannter Vertrag"
            row.fault(col.CONTRACT, f"„{written}“ {cause}")
    vat, rates = vat_table(), {Decimal(0), *VatRate.objects.values_list("rate", flat=True)}
    for batch in progress.counted(in_batches(sorted(rows)), len(rows), "Verträgen"):
        dunned = set(Reminder.objects.filter(contract__in=batch).values_list("contract", flat=True))
        with ledger.edit(batch, date.min, since=ledger.BEGINNING) as accounts:
            taking = takeovers.Taking(accounts.values(), on=today, by=by)
            for pk, account in accounts.items():
                reader = PastReader(account.contract, rows[pk], today=today, vat=vat, rates=rates)
                if past := reader.read():
                    _take(taking, account, past, reader.head, outcome, replace=replace, dunned=pk in dunned)
            taking.save()
        _tie_interest(list(accounts.values()))
    table.refuse_if_faulty()
    outcome.waiting = takeovers.watch()
    return outcome


def _take(
    taking: takeovers.Taking, account: Account, past: Past, row: Row, outcome: Opened, *, replace: bool, dunned: bool
) -> None:
    contract = account.contract
    try:
        result = taking.take(account, past, replace=replace)
    except Refusal as refusal:
        return row.fault(None, str(refusal))
    setattr(outcome, result, getattr(outcome, result) + 1)
    for name, amount in (totals := past.totals()).items():
        outcome.totals[name] += amount
    if result == "unchanged":
        return None
    if days := takeovers.unlisted(account, past):
        count = german.counted(len(days), "Abschlag", "Abschläge")
        outcome.warn(
            row,
            f"Der Plan des Vertrags {contract} sieht bis zum Stichtag {count} mehr vor, zuletzt am "
            f"{german.day(days[-1])}. Was die Datei nicht nennt, wird weder gefordert noch angerechnet.",
        )
    if dunned:
        outcome.warn(row, f"Der Vertrag {contract} wurde hier schon gemahnt. Bitte prüfen Sie Gebühren und Zinsen.")
    if outcome.wants_example:
        outcome.examples.append(
            {
                "Vertrag": contract.number,
                "Abgerechnet bis": german.day(past.billed_until) if past.billed_until else "noch nie",
                "Stand": "; ".join(german.quantity(register.shown) for register in past.registers.values()),
                "Abschläge bezahlt": german.euro(totals["paid"]),
                "Saldo": german.euro(totals["balance"]),
            }
        )
    return None


def _tie_interest(accounts: list[Account]) -> None:
    """A reminder then deducts it from the interest that it finds for the same bill."""
    ties = []
    for account in accounts:
        old = [item.entry for item in account.of_kind(Kind.BILL, Kind.INTEREST) if item.entry.taken_over]
        bills = {entry.reference: entry for entry in old if entry.kind == Kind.BILL and entry.amount > 0}
        interest = (entry for entry in old if entry.kind == Kind.INTEREST and entry.reference in bills)
        ties += [Surcharge(entry=entry, claim=bills[entry.reference]) for entry in interest if entry.pk]
    Surcharge.objects.bulk_create(ties, ignore_conflicts=True)
