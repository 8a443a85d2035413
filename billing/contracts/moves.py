"""Moving in, moving out, and both on one reading. Each is one transaction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from django.db import transaction

from billing import ledger
from billing.banking.sepa import mandates, refunds
from billing.contracts import handover, notice
from billing.contracts.confirming import CONFIRMATION, confirm
from billing.contracts.events import EventReport, locked, store, validate
from billing.customers.models import (
    AgreedPrice,
    Contract,
    ContractOption,
    ContractTerms,
    Mandate,
    RefundAccount,
    SupplyPoint,
)
from billing.invoices import billed
from billing.invoices.bills import corrections
from billing.invoices.models import Bill
from billing.invoices.oneoffs import offers
from billing.invoices.runs import bill_runs
from billing.metering.models import Meter, Reading
from core import german
from core.errors import Refusal
from core.fields import masked_iban
from core.money import total
from core.periods import DAY, Period

ADDRESS = ("street", "house_number", "postcode", "town", "country")


@dataclass(frozen=True)
class Signing:
    """Unsaved rows. The contract's customer and supply point, and the mandate, may be new or stored."""

    contract: Contract
    terms: ContractTerms
    extras: Sequence[AgreedPrice | ContractOption] = ()
    mandate: Mandate | None = None


@dataclass(frozen=True)
class Opening:
    readings: handover.Values = field(default_factory=dict)
    source: str = Reading.Source.STAFF
    meter: Meter | None = None
    """Unsaved: it is installed on the first day."""
    instalment: Decimal | None = None
    """Without one, the suggested amount."""
    yearly_kwh: Decimal | None = None


@dataclass(frozen=True)
class Leaving:
    last_day: date
    readings: handover.Values = field(default_factory=dict)
    source: str = Reading.Source.STAFF
    forwarding: Mapping[str, str] | None = None
    """The customer's new address, by the names in `ADDRESS`."""
    refund_to: RefundAccount | None = None
    """Unsaved; only holder, IBAN and BIC count."""
    rebill: bool = False
    """Bills that reach the last day may be cancelled."""


@transaction.atomic
def sign(signing: Signing, *, on: date) -> EventReport:
    """A contract whose supply has not started: it can be sent offers and invoices for its connection."""
    contract, mandate = signing.contract, signing.mandate
    contract.customer = contract.customer if contract.customer.pk else store(contract.customer)
    contract.supply_point = contract.supply_point if contract.supply_point.pk else store(contract.supply_point)
    _lock_point(contract.supply_point)
    contract.sheet_id = contract.sheet_id or contract.supply_point.network.sheet_id
    outcome = EventReport(contract, warnings=list(notice.term_warnings(contract)))
    if mandate and not mandate.pk:
        mandate.customer = contract.customer
        validate(mandate, but=() if mandate.reference else ("reference",))
        if mandate.signed_on > on:
            raise Refusal("Das Mandat kann nicht in der Zukunft erteilt sein.")
        if others := [other.number for other in mandates.grant(mandate, on=on)]:
            outcome.warnings.append(f"Das Mandat gilt auch für {german.listing(others)}; dort gab es keines.")
    elif mandate and (obstacle := mandate.obstacle(on)):
        raise Refusal(f"Das Mandat {mandate.reference} ist {obstacle}.")
    contract.mandate = mandate
    store(contract)
    for row in (signing.terms, *signing.extras):
        row.contract, row.valid_from = contract, contract.first_day
        store(row)
    paying = f"Lastschrift von {masked_iban(mandate.iban)}" if mandate else "Überweisung"
    outcome.facts.append(
        f"Vertrag {contract} mit {contract.customer} für {contract.supply_point}, ab dem "
        f"{german.day(contract.first_day)}. Gezahlt wird per {paying}."
    )
    return outcome


def _lock_point(point: SupplyPoint) -> None:
    """Two clerks cannot both find a supply point free."""
    list(SupplyPoint.objects.filter(pk=point.pk).select_for_update(no_key=True).values_list("pk"))


def awaits_start(contract: Contract) -> bool:
    confirmed = contract.documents.filter(kind=CONFIRMATION.key, content__change=False)
    if contract.awaits_takeover or contract.old_collected_until:
        return False
    return not (contract.plans.exists() or contract.bills.exists() or confirmed.exists())


@transaction.atomic
def start_supply(contract: Contract, opening: Opening, *, first_day: date, on: date) -> EventReport:
    """Opening readings, first plan and confirmation. `first_day` may differ from the day that was planned."""
    _lock_point(contract.supply_point)
    contract = locked(contract)
    if not awaits_start(contract):
        raise Refusal(f"Die Lieferung für den Vertrag {contract} ist schon aufgenommen.")
    if first_day != contract.first_day:
        _move_start(contract, first_day)
    if not (terms := contract.terms_on(first_day)):
        raise Refusal(f"Für den Lieferbeginn am {german.day(first_day)} fehlen Tarif und Leistung.")
    terms.valid_from, point = first_day, contract.supply_point
    if opening.meter:
        opening.meter.supply_point, opening.meter.installed_on = point, first_day
        store(opening.meter)
    if not (meters := handover.meters_on(point, first_day)):
        raise Refusal(f"Am {german.day(first_day)} ist an der Lieferstelle kein Zähler eingebaut.")
    outcome = EventReport(contract, warnings=list(connection_warnings(point, on)))
    outcome.warnings += handover.take(
        point, opening.readings, day=first_day, opening=True, source=opening.source, on=on
    )
    handover.refuse_other_than_billed(contract)
    outcome.warnings += handover.vacancy_warnings(contract)
    if not all(handover.reading_at(meter, first_day) for meter in meters):
        outcome.warnings.append(f"Bitte erfassen Sie am {german.day(first_day)} den Anfangsstand.")
    confirm(
        outcome, terms, before=None, new_plan=True, instalment=opening.instalment, yearly_kwh=opening.yearly_kwh, on=on
    )
    return outcome


def _move_start(contract: Contract, first_day: date) -> None:
    planned, contract.first_day = contract.first_day, first_day
    store(contract)
    rows: list[ContractTerms | ContractOption | AgreedPrice] = [
        *contract.terms.all(), *contract.options.all(), *contract.agreed_prices.all()
    ]  # fmt: skip
    for row in rows:
        if row.valid_from == planned:
            row.valid_from = first_day
            store(row)


def connection_warnings(point: SupplyPoint, on: date) -> Iterator[str]:
    """Whoever ordered the connection, it belongs to the supply point."""
    for invoice, amount in offers.unpaid_property_work(point, on):
        yield f"Von der Rechnung {invoice} ({invoice.subject}) sind noch {german.euro(amount)} offen."
    for offer in offers.uninvoiced_property_work(point):
        yield f"Das Angebot {offer} ({offer.subject}) ist noch nicht berechnet."


@transaction.atomic
def move_in(signing: Signing, opening: Opening, *, on: date) -> EventReport:
    signed = sign(signing, on=on)
    return signed.then(start_supply(signed.contract, opening, first_day=signed.contract.first_day, on=on))


def final_bill(contract: Contract) -> Bill | None:
    return contract.bills.filter(live=True, last_day=contract.last_day).first() if contract.last_day else None


@transaction.atomic
def move_out(contract: Contract, leaving: Leaving, *, on: date, by: int | None = None) -> EventReport:
    """Ends supply and bills it at once. A last day still to come is only noted; call again with its reading.

    Where a run would hold the final bill, supply ends all the same and the contract is listed as held.
    """
    outcome = _leave(contract, leaving, on, by)
    outcome.warnings += notice.early_end_warnings(outcome.contract, leaving.last_day)
    return outcome


@transaction.atomic
def change_occupant(
    contract: Contract, leaving: Leaving, signing: Signing, opening: Opening, *, on: date, by: int | None = None
) -> EventReport:
    """The successor starts on the next day, with the reading that closes the final bill."""
    _lock_point(contract.supply_point)
    signing.contract.supply_point, signing.contract.first_day = contract.supply_point, leaving.last_day + DAY
    return _leave(contract, leaving, on, by).then(move_in(signing, replace(opening, readings={}), on=on))


def _leave(contract: Contract, leaving: Leaving, on: date, by: int | None) -> EventReport:
    contract, last_day = locked(contract), leaving.last_day
    if final := final_bill(contract):
        raise Refusal(f"Der Vertrag {contract} hat schon die Schlussrechnung {final}. Bitte stornieren Sie sie zuerst.")
    if last_day < contract.first_day:
        raise Refusal(f"Die Lieferung beginnt erst am {german.day(contract.first_day)}.")
    in_the_way = billed.bills_against_end(contract, last_day)
    outcome = EventReport(contract, [f"Der Vertrag {contract} endet am {german.day(last_day)}."])
    contract.last_day = last_day
    _redirect(outcome, leaving)
    validate(contract)
    contract.save()  # Before the bills fall, so that their cancellation raises no instalment beyond the end.
    _cancel_beyond(outcome, in_the_way, leaving, on, by)
    outcome.warnings += end_instalments(contract, on)
    outcome.warnings += handover.take(
        contract.supply_point, leaving.readings, day=last_day, opening=False, source=leaving.source, on=on
    )
    if last_day > on:
        outcome.facts.append("Die Schlussrechnung folgt, wenn der Zählerstand dieses Tages erfasst ist.")
    else:
        _bill(outcome, last_day, on, by)
    return outcome


def end_instalments(contract: Contract, on: date) -> list[str]:
    """Voids the instalments after the contract's last day, and returns what staff should know of those."""
    with ledger.edit([contract.pk], on, since=contract.period.end) as accounts:
        account = accounts[contract.pk]
        freed = ledger.void_instalments(account, paid_after=on)
        prepaid = total(credit.open for credit in dict.fromkeys(freed))
        ledger.review_costs(account, min(on, contract.period.end))
        after_the_end = account.instalments(Period(contract.period.end, date.max))
    warnings = [
        f"Der Abschlag zum {german.day(item.entry.due_on)} steht schon in einer Lastschriftdatei. Ist sie noch nicht "
        "eingereicht, ziehen Sie sie zurück: Dann entfällt er."
        for item in after_the_end
        if item.in_debit
    ]
    if prepaid:
        warnings.append(
            f"Für Abschläge nach dem Lieferende sind schon {german.euro(prepaid)} bezahlt. Diese Abschläge entfallen. "
            "Das Geld gleicht offene Forderungen aus, und der Rest geht in die Schlussrechnung ein."
        )
    return warnings


def _redirect(outcome: EventReport, leaving: Leaving) -> None:
    contract, customer = outcome.contract, outcome.contract.customer
    if leaving.forwarding:
        for name in ADDRESS:
            setattr(customer, name, leaving.forwarding.get(name) or ("DE" if name == "country" else ""))
        store(customer)
        if contract.mail_address:
            outcome.warnings.append("Die abweichende Rechnungsanschrift des Vertrags entfällt.")
            for name in contract.mail_address.keys() - {"country"}:
                setattr(contract, f"mail_{name}", "")
        outcome.facts.append(f"Briefe an {customer.name} gehen ab sofort an {customer.address_line}.")
    elif not contract.mail_address and customer.address_line == contract.supply_point.address_line:
        outcome.warnings.append(f"Ohne neue Anschrift gehen Briefe an {customer.name} weiter an die Lieferstelle.")
    if target := leaving.refund_to:
        refunds.set_account(customer, holder=target.holder or customer.name, iban=target.iban, bic=target.bic)


def _cancel_beyond(outcome: EventReport, bills: list[Bill], leaving: Leaving, on: date, by: int | None) -> None:
    if not bills:
        return
    named = german.listing(f"{bill} ({bill.period})" for bill in bills)
    if not leaving.rebill:
        raise Refusal(f"Der letzte Tag ist schon abgerechnet. Dafür müsste storniert werden: {named}.")
    reason = f"Die Lieferung endete am {german.day(leaving.last_day)}."
    outcome.documents += [one.document for one in corrections.cancel_bill(bills[0], reason=reason, on=on, by=by)]
    outcome.warnings.append(f"Der letzte Tag ist schon abgerechnet. Storniert wird deshalb: {named}.")
    if corrections.beyond_two_years(bills[0].first_day, on):
        outcome.warnings.append("Das reicht mehr als zwei Jahre zurück. Bitte prüfen Sie § 21 Abs. 2 AVBFernwärmeV.")


def _bill(outcome: EventReport, last_day: date, on: date, by: int | None) -> None:
    run = bill_runs.create_run(until=last_day, on=on, among=[outcome.contract.pk], by=by)
    for chunk_id in bill_runs.open_chunks(run):
        bill_runs.process_chunk(chunk_id)
    for item in run.items.select_related("bill__document"):
        if not (bill := item.bill):
            outcome.warnings.append(f"Die Schlussrechnung wird zurückgehalten: {item.reason}")
            continue
        settlement = bill.snapshot.settlement
        rest = f"Guthaben {german.euro(settlement.credit)}" if settlement.credit else ""
        outcome.documents.append(bill.document)
        outcome.facts.append(
            f"{bill.snapshot.title} {bill.period}: {german.quantity(bill.kwh)} kWh für {german.euro(bill.gross)}, "
            f"{rest or f'zu zahlen {german.euro(settlement.to_pay)}'}."
        )
        if settlement.under_way:
            outcome.warnings.append(
                f"Lastschriften über {german.euro(settlement.under_way)} sind unterwegs und werden angerechnet. Was "
                "dadurch zu viel gezahlt ist, wird erst ausgezahlt, wenn sie gebucht sind."
            )
        if bill.snapshot.final and settlement.to_refund:
            _note_refund(outcome, settlement.to_refund, on)


def _note_refund(outcome: EventReport, amount: Decimal, on: date) -> None:
    contract = outcome.contract
    if target := RefundAccount.objects.filter(customer=contract.customer).first() or contract.mandate_on(on):
        outcome.facts.append(f"{german.euro(amount)} gehen per Auszahlungsdatei an {masked_iban(target.iban)}.")
    else:
        outcome.warnings.append(f"Für das Guthaben von {german.euro(amount)} fehlt ein Auszahlungskonto.")
