"""A SEPA file from its run to the bank: stored, sent or withdrawn, and booked."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Min
from django.utils import timezone

from billing import ledger
from billing.banking.models import Cover, Order, Transfer
from billing.banking.sepa import claim_names, early_debits, mandate_faults, scheme, sepa_xml, transfers
from billing.customers import alerts
from billing.customers.models import Contract, Mandate, Utility
from billing.customers.models.mandates import bic_fault, in_eea, in_sepa
from billing.documents.dispatch import outbox
from billing.ledger import Item
from core import german, progress
from core.batching import in_batches
from core.bulk import insert
from core.errors import Refusal
from core.models import take_numbers
from core.money import total

VIEW = "admin:banking_order_changelist"
MAX_AMOUNT = Decimal("999999999.99")
FULL_FILE = 10_000
"""A file is closed with the batch of contracts that reaches so many transfers, which bounds a run's memory."""
MOST_NAMED = 20
_WAITS_FOR_LETTERS = (
    "Einige Lastschriften warten, weil der Brief dazu noch nicht versandt ist. Bitte versenden Sie die Briefe im "
    "Postausgang. Ein Probelauf unter „Lastschriften einziehen“ nennt die Verträge."
)
_SERIES = {Order.Kind.DEBIT: "LS", Order.Kind.REFUND: "AZ"}


@dataclass(frozen=True, slots=True)
class Submission:
    """When a file can go to the bank, given its first and last day of execution."""

    kind: str
    first: date
    last: date

    @classmethod
    def of(cls, order: Order) -> Submission:
        days = order.transfers.aggregate(first=Min("day"), last=Max("day"))
        return cls(order.kind, days["first"], days["last"])

    @property
    def opens_on(self) -> date:
        return self.last - scheme.EARLIEST_SUBMISSION

    def too_late_on(self, day: date) -> bool:
        return self.first < (scheme.banking_days_after(day) if self.kind == Order.Kind.DEBIT else day)

    def warning(self, on: date) -> str:
        """Tells staff from which day the bank takes the file. It is empty once that day has come."""
        if on >= self.opens_on:
            return ""
        wait = (
            f"Die Bank muss die Datei erst ab dem {german.day(self.opens_on)} annehmen, "
            f"{scheme.EARLIEST_SUBMISSION.days} Tage vor dem letzten Ausführungstag."
        )
        if not self.too_late_on(self.opens_on):
            return wait
        return (
            f"{wait} Für die Beträge zum {german.day(self.first)} ist das zu spät. Lehnt die Bank die Datei heute ab, "
            "ziehen Sie sie zurück und starten Sie den Lauf mit einem früheren Tag für „Fällig bis“."
        )


@dataclass
class Run:
    """What a run has found. `order` is None if there is nothing to send, or after a dry run."""

    kind: Order.Kind
    utility: Utility
    on: date
    lines: list[sepa_xml.Line] = field(default_factory=list)
    covers: list[Cover] = field(default_factory=list)
    skipped: list[tuple[str, str]] = field(default_factory=list)
    notices: int = 0
    order: Order | None = None
    go_on_after: int = 0
    """The last contract of a full file, if others remain."""
    scheduled: bool = False
    untold: dict[str, str] = field(default_factory=dict)
    """By contract number, the warning about a debit whose letter has not left."""
    waits_for_letters: bool = False
    """A scheduled run has left out such a debit."""

    def batches(self, ids: list[int]) -> Iterator[list[int]]:
        """`ids` ascend."""
        last = 0
        for batch in progress.counted(in_batches(ids), len(ids), "Verträgen"):
            if len(self.lines) >= FULL_FILE:
                self.go_on_after = last
                return
            yield batch
            last = batch[-1]

    @property
    def amount(self) -> Decimal:
        return total(line.transfer.amount for line in self.lines)

    @property
    def submission(self) -> Submission | None:
        days = [line.transfer.day for line in self.lines]
        return Submission(self.kind, min(days), max(days)) if days else None

    def skip(self, contract: Contract, reason: str) -> None:
        self.skipped.append((contract.number, reason))

    def warn_untold(self, contract: Contract, why: str) -> None:
        self.untold.setdefault(contract.number, early_debits.about(contract, f"{why} {early_debits.UNTOLD}"))

    def add(
        self,
        contract: Contract,
        items: list[Item],
        *,
        day: date,
        holder: str,
        iban: str,
        bic: str = "",
        mandate: Mandate | None = None,
        amended: bool = False,
    ) -> None:
        """One transfer for what is payable of these saved claims or credits, which it reserves.

        A debit takes its BIC from the mandate.
        """
        amount, customer = total(item.payable for item in items), contract.customer
        if amount > MAX_AMOUNT:
            return self.skip(contract, f"{german.euro(amount)} sind mehr, als SEPA zulässt.")
        bic = mandate.bic if mandate else bic
        subject = ", ".join(map(claim_names.name_of, items)) if mandate else "Guthaben aus Ihrer Abrechnung"
        transfer = Transfer(
            contract_id=contract.pk, mandate=mandate, holder=holder, iban=iban, amount=amount, day=day,
            amended=amended, purpose=scheme.text(f"Fernwärme Vertrag {contract.number}: {subject}", 140),
        )  # fmt: skip
        # Another holder's address is not known. Outside the EEA one is required, so the customer's stands in.
        addressed = holder == customer.name or not in_eea(iban)
        address = sepa_xml.postal_address(customer) if addressed else ""
        self.lines.append(sepa_xml.Line(transfer, address, mandate, bic))
        for item in items:
            self.covers.append(Cover(transfer=transfer, entry_id=item.entry.pk, amount=item.payable))
            item.set_state(in_debit=item.payable)


def account_fault(holder: str, iban: str, bic: str) -> str:
    """What would make the bank reject the whole file."""
    if not in_sepa(iban):
        return f"Die IBAN {iban} ist ungültig oder liegt außerhalb des SEPA-Raums."
    if not scheme.text(holder, 70):
        return "Der Name des Kontoinhabers enthält kein Zeichen, das SEPA zulässt."
    return bic_fault(iban, bic)


@contextmanager
def running(kind: Order.Kind, *, on: date, dry: bool, by: int | None) -> Iterator[Run]:
    """One transaction, one run at a time. A dry run takes the same path and is rolled back."""
    with transaction.atomic():
        list(Utility.objects.select_for_update(no_key=True))
        run = Run(kind, Utility.get(), on)
        yield run
        run.skipped = sorted(set(run.skipped))
        order = _store(run, by) if run.lines else None
        if dry:
            transaction.set_rollback(True)
        else:
            run.order = order
            _tell_staff(run)


def _tell_staff(run: Run) -> None:
    """Reports faulty mandates, and a file that has to wait and would then be easy to forget."""
    if run.kind == Order.Kind.DEBIT:
        mandate_faults.watch(run.on)
    if run.submission and run.submission.warning(run.on):
        _tell_that_it_waits(run)


def _tell_that_it_waits(run: Run) -> None:
    if (order := run.order) and (submission := run.submission):
        text = (
            f"{run.kind.label}: Die Datei {order} über {german.euro(order.amount)} wartet auf die Einreichung bei "
            f"der Bank. Erster Ausführungstag ist der {german.day(submission.first)}. {submission.warning(run.on)}"
        )
        alerts.tell(transfers.alert_key(order), text.rstrip(), VIEW)


def _warnings(submission: Submission, mandate_ids: Iterable[int | None], on: date) -> list[str]:
    """Lists why the bank may refuse a file that has these days and mandates."""
    found = [submission.warning(on)]
    if submission.kind == Order.Kind.DEBIT:
        used = set(mandate_ids)
        faulty = (mandate for mandate in mandate_faults.with_faulty_reference(on) if mandate.pk in used)
        found += [f"Die Bank kann das Mandat {one.reference} ablehnen: {one.reference_fault()}" for one in faulty]
    return list(filter(None, found))


def warnings_of_run(run: Run) -> list[str]:
    mandate_ids = (line.transfer.mandate_id for line in run.lines)
    of_the_file = _warnings(run.submission, mandate_ids, run.on) if run.submission else []
    return [*of_the_file, *_first_few(run.untold[number] for number in sorted(run.untold))]


def _first_few(warnings: Iterable[str]) -> list[str]:
    """Cuts the warnings about letters short, since one forgotten print file gives one for each contract."""
    found = list(warnings)
    if (more := len(found) - MOST_NAMED) > 0:
        return [*found[:MOST_NAMED], f"Das gilt für {german.counted(more, 'weiteren Fall', 'weitere Fälle')}."]
    return found


def warnings_of_order(order: Order, on: date) -> list[str]:
    about_letters = _first_few(early_debits.warnings_of(order, on))
    if order.state != Order.State.CREATED:
        return about_letters
    return _warnings(Submission.of(order), order.transfers.values_list("mandate", flat=True), on) + about_letters


def _store(run: Run, by: int | None) -> Order:
    (message_id,) = take_numbers(_SERIES[run.kind], run.on.year, 1)
    order = Order(
        kind=run.kind, message_id=message_id, created_on=run.on, count=len(run.lines), amount=run.amount,
        skipped=run.skipped, created_by_id=by,
    )  # fmt: skip
    run.lines.sort(key=lambda line: line.transfer.day)
    for number, line in enumerate(run.lines, 1):
        transfer = line.transfer
        transfer.order, transfer.end_to_end_id = order, f"{message_id}-E{number:06}"
        transfer.payment_info_id = f"{message_id}-{transfer.day:%Y%m%d}"
    order.content = sepa_xml.write(order, run.lines, run.utility, timezone.localtime())
    order.save()
    insert(Transfer, (line.transfer for line in run.lines))
    insert(Cover, run.covers)
    return order


def _lock(order: Order) -> None:
    """Its contracts first, as everywhere."""
    for batch in in_batches(sorted(set(order.transfers.values_list("contract_id", flat=True)))):
        ledger.lock(batch)
    order.refresh_from_db(fields=["state", "sent_on"])


def _move(order: Order, state: Order.State, *, allowed: tuple[str, ...] = (Order.State.CREATED,)) -> None:
    _lock(order)
    if order.state not in allowed:
        raise Refusal(f"Die Datei {order} ist bereits {order.get_state_display()}.")
    order.state = state
    order.save(update_fields=["state"])
    alerts.tell(transfers.alert_key(order), "", "")


@transaction.atomic
def mark_sent(order: Order, *, on: date) -> None:
    _move(order, Order.State.SENT)
    order.sent_on = on
    order.save(update_fields=["sent_on"])
    transfers.note_use(order.transfers.only("order", "mandate", "day"))


@transaction.atomic
def withdraw(order: Order, *, on: date, rejected: bool = False) -> None:
    """Frees its claims or credits for the next run. A sent file needs `rejected`: the bank has executed none of it."""
    _move(order, Order.State.WITHDRAWN, allowed=(Order.State.CREATED, *([Order.State.SENT] if rejected else [])))
    if order.transfers.exclude(state=Transfer.State.OPEN).exists():
        raise Refusal(f"Die Bank hat die Datei {order} zum Teil schon ausgeführt. Erfassen Sie den Rest als Rückgaben.")
    for batch in transfers.in_contract_order(order.transfers.all()):
        with transfers.changing(batch, on) as pairs:
            for transfer, account in pairs:
                transfers.free(transfer, account)
                transfer.state = Transfer.State.WITHDRAWN
                ledger.void_instalments(account)
                account.use_overpayments()


@transaction.atomic
def book_by_hand(order: Order, *, on: date, today: date, by: int | None = None) -> int:
    """Books what was to be executed by `on`, each on its own day. A later statement does not book it again."""
    if on > today:
        raise Refusal(f"Der {german.day(on)} liegt in der Zukunft. Gebucht wird nur Geld, das schon geflossen ist.")
    _lock(order)
    if order.state == Order.State.WITHDRAWN:
        raise Refusal(f"Die Datei {order} ist zurückgezogen.")
    waiting = order.transfers.filter(settled_on=None)
    days = list(waiting.order_by("day").values_list("day", flat=True).distinct())
    if not days:
        raise Refusal(f"Die Datei {order} ist bereits gebucht.")
    if on < days[0]:
        raise Refusal(f"Die Bank führt die Datei {order} erst am {german.day(days[0])} aus.")
    return sum(len(transfers.settle(waiting.filter(day=day), day, by=by, by_hand=True)) for day in days if day <= on)


def undo_by_hand(order: Order, *, on: date, by: int | None = None) -> int:
    if undone := transfers.unsettle(order.transfers.filter(settled_by_hand=True), on, by=by, by_hand=True):
        return len(undone)
    raise Refusal(f"Aus der Datei {order} wurde nichts von Hand gebucht.")


def doubts(order: Order, on: date) -> list[str]:
    """What has changed since a waiting file was written, and speaks for writing it anew."""
    if order.state != Order.State.CREATED:
        return []
    found = []
    submission = Submission.of(order)
    if submission.too_late_on(on):
        found.append(f"Für den Ausführungstag {german.day(submission.first)} ist es zu spät.")
    for batch in transfers.in_contract_order(order.transfers.select_related("mandate").prefetch_related("covers")):
        accounts = ledger.read({transfer.contract_id for transfer in batch}, on)
        ledger.load_entries(accounts.values(), [c.entry_id for transfer in batch for c in transfer.covers.all()])
        for transfer in batch:
            account, mandate = accounts[transfer.contract_id], transfer.mandate
            items = transfers.covered(transfer, account)
            if total(item.in_debit for item in items) < transfer.amount:
                found.append(f"Vertrag {account.contract}: Der Betrag ist inzwischen ganz oder zum Teil ausgeglichen.")
            elif any(item.rests(on) for item in items):
                found.append(
                    f"Vertrag {account.contract}: Die Forderung ist inzwischen gesperrt, gestundet oder korrigiert."
                )
            elif mandate and (obstacle := mandate.obstacle(transfer.day)):
                found.append(f"Vertrag {account.contract}: Das Mandat ist {obstacle}.")
            elif mandate and (mandate.iban != transfer.iban or account.contract.mandate_id != mandate.pk):
                found.append(f"Vertrag {account.contract}: Die Bankverbindung hat sich geändert.")
    return found


def file_by_file(start: Callable[[int], Run]) -> Iterator[Run]:
    """`start` takes the contract to go on after."""
    run = start(0)
    yield run
    while after := run.go_on_after:
        run.lines, run.covers, run.order = [], [], None
        yield (run := start(after))


def unattended(kind: Order.Kind, start: Callable[[int], Run]) -> None:
    """A scheduled run. It tells staff that a file waits, that it was refused, or that credit could not be paid out."""

    @transaction.atomic
    def told(after: int) -> Run:
        run = start(after)
        _tell_that_it_waits(run)
        return run

    key, view = f"orders-{kind}", f"admin:banking_order_{kind}_run"
    skipped = waits = False
    try:
        for run in file_by_file(told):
            skipped |= bool(run.skipped)
            waits |= run.waits_for_letters
    except Refusal as refusal:
        return alerts.tell(key, f"{kind.label}: Der tägliche Lauf steht still. {refusal}", view)
    # A claim that is left out ends up in dunning; credit would just lie there. No count, or each day sends an e-mail.
    left_out = "Manche Guthaben lassen sich nicht auszahlen. Ein Probelauf nennt die Verträge und die Gründe."
    if kind == Order.Kind.DEBIT:
        alerts.tell("debits-wait", _WAITS_FOR_LETTERS if waits else "", outbox.VIEW)
    alerts.tell(key, left_out if skipped and kind == Order.Kind.REFUND else "", view)
