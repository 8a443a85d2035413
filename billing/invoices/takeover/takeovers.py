"""Takes contracts over from an earlier system, and puts a takeover right until the contract has a bill."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from copy import copy
from datetime import date
from typing import Any, Literal

from django.db.models import Count, Q, QuerySet, Sum, prefetch_related_objects
from simple_history.utils import bulk_create_with_history

from billing import ledger
from billing.customers import alerts
from billing.customers.models import Contract
from billing.invoices import billed
from billing.invoices.models import Takeover
from billing.invoices.takeover.past import TOTALS, OldItem, Past, item_key
from billing.ledger import Account, Item
from billing.ledger.models import Kind
from billing.metering.models import Peak, Reading
from core import german
from core.batching import in_batches
from core.errors import Refusal
from core.money import ZERO
from core.periods import DAY

NOTE = "Letzte Abrechnung im Altsystem"
SUPERSEDED = "Durch die Übernahme aus dem Altsystem ersetzt"
_OF_CONTRACT = ["awaits_takeover", "old_billed_until", "old_collected_until"]


def keep_waiting(ids: Iterable[int]) -> None:
    """Until their past is taken over, these contracts get no instalment and no bill, and so no debit or reminder."""
    for batch in in_batches(ids):
        Contract.objects.filter(pk__in=batch).update(awaits_takeover=True)
        Takeover.objects.bulk_create(Takeover(contract_id=pk) for pk in batch)
    watch()


def watch() -> int:
    """Tells staff how many contracts wait, and returns it."""
    count = Contract.objects.filter(awaits_takeover=True).count()
    text = (
        f"{german.counted(count, 'Vertrag wartet', 'Verträge warten')} auf die Anfangsbestände aus dem Altsystem. "
        "Bis dahin wird für sie nichts abgerechnet, abgebucht oder gemahnt."
    )
    alerts.tell("takeover", text if count else "", "admin:invoices_takeover_changelist")
    return count


def totals(rows: QuerySet[Takeover]) -> dict[str, Any]:
    sums = rows.aggregate(
        taken=Count("taken_on"), waiting=Count("pk", filter=Q(taken_on=None)), **{f"_{n}": Sum(n) for n in TOTALS}
    )
    return {name.lstrip("_"): ZERO if value is None else value for name, value in sums.items()}


def unlisted(account: Account, past: Past) -> list[date]:
    """The instalments that the plan expected before the change of systems, in months of which the past knows none."""
    plain = copy(account.contract)
    plain.awaits_takeover, plain.old_collected_until = False, past.billed_until
    months = {item.due_on.replace(day=1) for item in past.items if item.kind == Kind.INSTALMENT}
    planned = ledger.planned(plain, account.plans, past.collected_until)
    return [one.due_on for one in planned if one.due_on.replace(day=1) not in months]


def _update(model: Any, rows: list[Any], fields: list[str]) -> None:
    """Most rows get the same values, so this is far quicker than `bulk_update`."""
    alike = defaultdict(list)
    for row in rows:
        alike[tuple(getattr(row, name) for name in fields)].append(row.pk)
    for values, ids in alike.items():
        model.objects.filter(pk__in=ids).update(**dict(zip(fields, values, strict=True)))
    model.history.bulk_history_create(rows, update=True)


class Taking:
    """For a batch of accounts with their whole history. After a refusal, the caller rolls the transaction back."""

    def __init__(self, accounts: Collection[Account], *, on: date, by: int | None) -> None:
        self.on = on
        self.by = by
        contracts = [account.contract for account in accounts]
        prefetch_related_objects(contracts, "peaks", "supply_point__meters__readings", "supply_point__contracts")
        self.known = {row.contract_id: row.past for row in Takeover.objects.filter(contract__in=contracts)}
        self.bills = dict(billed.bills_from(date.min, contract__in=contracts).values_list("contract", "number"))
        self.rows: list[Takeover] = []
        self.new_readings: list[Reading] = []
        self.changed_readings: dict[int, Reading] = {}
        self.new_peaks: list[Peak] = []
        self.old_peaks: list[int] = []

    def take(self, account: Account, past: Past, *, replace: bool) -> Literal["created", "unchanged", "replaced"]:
        contract = account.contract
        if (before := self.known.get(contract.pk)) == past:
            return "unchanged"
        if bill := self.bills.get(contract.pk):
            raise Refusal(f"der Vertrag {contract} hat hier schon die Rechnung {bill}; stornieren Sie sie zuerst")
        if before and not replace:
            raise Refusal(
                f"der Vertrag {contract} ist schon mit anderen Angaben übernommen; sollen diese gelten, wählen Sie "
                "„Frühere Übernahme ersetzen“ (--replace)"
            )
        self._readings(contract, past)
        self._peaks(contract, before, past)
        contract.awaits_takeover = False
        contract.old_billed_until, contract.old_collected_until = past.billed_until, past.collected_until
        self._ledger(account, before, past)
        self.rows.append(
            Takeover(contract=contract, content=past.stored(), taken_on=self.on, taken_by_id=self.by, **past.totals())
        )
        return "replaced" if before else "created"

    def save(self) -> None:
        """All but the accounts."""
        _update(Contract, [row.contract for row in self.rows], _OF_CONTRACT)
        _update(Reading, list(self.changed_readings.values()), ["status", "note"])
        bulk_create_with_history(self.new_readings, Reading)
        Peak.objects.filter(pk__in=self.old_peaks).delete()
        bulk_create_with_history(self.new_peaks, Peak)
        fields = ["content", "taken_on", "taken_by", *TOTALS]
        Takeover.objects.bulk_create(self.rows, update_conflicts=True, unique_fields=["contract"], update_fields=fields)

    def _readings(self, contract: Contract, past: Past) -> None:
        """The contract's opening reading is set aside: after years, it is a guess or belongs to another meter."""
        point, status = contract.supply_point, Reading.Status
        handed_over = any(other.period.end == contract.first_day for other in point.contracts.all())
        for meter in point.meters.all():
            register, same = past.registers.get(meter.pk), None
            readings = list(meter.readings.all())
            opened = any(r.opening and r.day == contract.first_day and r.status != status.REJECTED for r in readings)
            for reading in readings:
                opening = reading.opening and reading.day == contract.first_day
                taken_before = reading.note == NOTE and reading.day == contract.old_billed_until
                if reading.status == status.REJECTED:
                    if opening and reading.note == SUPERSEDED and not past.billed_until and not opened:
                        self._set(reading, status.VALID, "")
                elif taken_before or (opening and register and not handed_over):
                    self._set(reading, status.REJECTED, SUPERSEDED)
                elif register and reading.at == register.day + DAY:
                    same = reading
            if register and not same:
                source = Reading.Source.ESTIMATE if register.estimated else Reading.Source.STAFF
                self.new_readings.append(
                    Reading(meter=meter, day=register.day, value=register.shown, source=source, note=NOTE)
                )
            elif register and same and same.value == register.shown:
                self._set(same, status.VALID, same.note)
            elif register and not register.estimated:
                raise Refusal(f"der Zähler {meter} hat für denselben Zeitpunkt schon den Stand {same}")

    def _set(self, reading: Reading, status: str, note: str) -> None:
        reading.status, reading.note = status, note
        self.changed_readings[reading.pk] = reading

    def _peaks(self, contract: Contract, before: Past | None, past: Past) -> None:
        gone = {(peak.day, peak.kw) for peak in (before.peaks if before else ()) if peak not in past.peaks}
        self.old_peaks += [peak.pk for peak in contract.peaks.all() if (peak.day, peak.kw) in gone]
        stored = {peak.day: peak for peak in contract.peaks.all() if (peak.day, peak.kw) not in gone}
        for peak in past.peaks:
            if peak.day not in stored:
                self.new_peaks.append(Peak(contract=contract, day=peak.day, kw=peak.kw))
            elif stored[peak.day].kw != peak.kw:
                raise Refusal(f"der Vertrag {contract} hat schon die Leistungsspitze {stored[peak.day]}")

    def _ledger(self, account: Account, before: Past | None, past: Past) -> None:
        """An item that stays the same keeps its entries, with all that has been paid or dunned since."""
        cutoff = past.collected_until
        for item in account.of_kind(Kind.PAYMENT, Kind.REFUND):
            if not item.entry.taken_over and item.entry.booked_on <= cutoff:
                raise Refusal(
                    f"beim Vertrag {account.contract} ist hier schon „{item.entry}“ zum "
                    f"{german.day(item.entry.booked_on)} gebucht, also bis zum Stichtag; stornieren Sie die Buchung, "
                    "sonst zählt das Geld doppelt"
                )
        earlier = before.items if before else ()
        # Interest is tied to its bill's entry, and is posted anew with it.
        changed = {item.reference for item in past.items if item.kind == Kind.BILL and item not in earlier}
        kept = [i for i in earlier if i in past.items and not (i.kind == Kind.INTEREST and i.reference in changed)]
        keys = {item.key for item in kept}
        # A payment goes before its instalment, so that it leaves the books as it came in.
        for item in reversed(account.of_kind(*(kind for kind in Kind if kind != Kind.REVERSAL))):
            entry = item.entry
            if entry.taken_over:
                rate = next(iter(entry.gross_by_rate), None)
                stale = item_key(entry.kind, entry.due_on, entry.reference, rate) not in keys
            else:
                stale = entry.kind == Kind.INSTALMENT and entry.due_on <= cutoff
            if stale:
                self._reverse(account, item)
        for old in past.items:
            if old not in kept:
                self._post(account, old, cutoff)
        ledger.fill_instalment_gaps(account)
        account.use_overpayments()

    def _reverse(self, account: Account, item: Item) -> None:
        name = f"„{item.entry}“ beim Vertrag {account.contract}"
        if item.in_debit:
            raise Refusal(f"{name} steht in einer SEPA-Datei; ziehen Sie sie zurück oder warten Sie ihre Buchung ab")
        if item.deferred or item.cleared_by(Kind.WRITE_OFF, Kind.REFUND):
            raise Refusal(f"{name} ist gestundet, ausgebucht oder ausgezahlt; nehmen Sie zuerst das zurück")
        text = f"Storno (Übernahme): {item.entry.text}"
        account.reverse(item, self.on, text, reference=item.entry.reference, taken_over=True, created_by_id=self.by)

    def _post(self, account: Account, old: OldItem, cutoff: date) -> None:
        own = {"reference": old.reference, "taken_over": True, "created_by_id": self.by}
        gross = {} if old.rate is None else {str(old.rate): str(old.amount)}
        day = old.due_on if old.kind == Kind.INSTALMENT else cutoff
        item = account.post(old.kind, old.amount, day, old.text, old.due_on, gross_by_rate=gross, **own)
        if old.paid:
            payment = account.post(Kind.PAYMENT, -old.paid, old.paid_on or day, "Zahlung im Altsystem", day, **own)
            account.allocate([payment], [item])
        if old.hold:
            item.set_state(hold=old.hold)
