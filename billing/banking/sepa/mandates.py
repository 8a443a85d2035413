"""A mandate's life: granted, moved to another account, suspended, reinstated, revoked."""

from datetime import date
from typing import Any, Literal

from django.db import transaction
from django.db.models import Q
from django.template.loader import render_to_string

from billing.banking.sepa import scheme
from billing.customers.models import Contract, Mandate, Utility
from billing.customers.models.mandates import bic_fault, in_sepa, parse_bic
from billing.documents import pdf
from billing.documents.kinds import DocumentKind
from billing.documents.letters import Head, Stored
from billing.documents.writing import write_letters
from core import german
from core.errors import Refusal
from core.fields import parse_iban
from core.models import take_numbers

_BIC_BLANK = "BIC (nur für Konten außerhalb des Europäischen Wirtschaftsraums)"


class MandateLetter(Stored):
    """Confirms a change of account; with `revoked_on` a revocation, with `granted` a new mandate."""

    format: Literal[1] = 1
    head: Head
    reference: str
    holder: str
    iban: str
    revoked_on: date | None
    granted: bool = False
    notice_days: int = 0


MANDATE_LETTER = DocumentKind(
    key="mandate",
    name="Brief zum SEPA-Mandat",
    series="SM",
    content=MandateLetter,
    sets_term=False,
)


def locked(mandate_id: int | None) -> Mandate:
    return Mandate.objects.select_for_update(no_key=True).get(pk=mandate_id or 0)


def sepa_iban(text: str) -> str:
    try:
        iban = parse_iban(text)
    except ValueError as error:
        raise Refusal(f"{error}.") from None
    if not in_sepa(iban):
        raise Refusal(f"Das Konto {iban} liegt außerhalb des SEPA-Raums.")
    return iban


def fitting_bic(iban: str, text: str) -> str:
    """Returns the BIC as it is stored. Within the EEA it may be empty."""
    try:
        bic = text and parse_bic(text)
    except ValueError as error:
        raise Refusal(f"{error}.") from None
    if fault := bic_fault(iban, bic):
        raise Refusal(fault)
    return bic


@transaction.atomic
def grant(mandate: Mandate, *, on: date) -> list[Contract]:
    """Store a new mandate. Returns the contracts that it is put on: those of its customer with no usable one."""
    while not mandate.reference:
        (mandate.reference,) = take_numbers("MANDAT", on.year, 1)
        if mandate.reference_fault():
            mandate.reference = ""
    mandate.active_since = on
    mandate.save()
    own = mandate.customer.contracts.select_related("mandate")
    taken = [contract for contract in own if not contract.mandate_on(on)]
    for contract in taken:
        contract.mandate = mandate
        contract.save(update_fields=["mandate"])
    return taken


def confirm_grant(mandate: Mandate, *, on: date) -> None:
    """For a mandate of which the customer holds no signed copy."""
    _confirm(mandate, "Ihr SEPA-Lastschriftmandat", on, None, granted=True, notice_days=Utility.get().prenotice_days)


def _refuse_if_over(mandate: Mandate, on: date) -> None:
    if mandate.is_over(on):
        raise Refusal(f"Das Mandat {mandate.reference} ist {mandate.obstacle(on)}. Der Kunde muss ein neues erteilen.")


@transaction.atomic
def change_account(mandate: Mandate, *, iban: str, on: date, bic: str = "") -> Mandate:
    """The same holder has another account. The next debit tells its bank so, and a suspension ends."""
    mandate, iban = locked(mandate.pk), sepa_iban(iban)
    _refuse_if_over(mandate, on)
    if iban == mandate.iban:
        raise Refusal("Das Mandat gilt schon für diese IBAN.")
    mandate.bic = fitting_bic(iban, bic)
    mandate.original_iban, mandate.iban = mandate.original_iban or mandate.iban, iban
    if mandate.suspended_on:
        mandate.suspended_on, mandate.suspension, mandate.active_since = None, "", on
    mandate.save()
    _confirm(mandate, "Neue Bankverbindung", on, None)
    return mandate


@transaction.atomic
def revoke(mandate: Mandate, *, effective: date, on: date) -> Mandate:
    """Nothing is collected from `effective` on."""
    mandate = locked(mandate.pk)
    if mandate.revoked_on and mandate.revoked_on <= max(on, effective):
        raise Refusal(f"Das Mandat {mandate.reference} ist schon zum {german.day(mandate.revoked_on)} widerrufen.")
    if effective < mandate.signed_on:
        raise Refusal(f"Das Mandat {mandate.reference} wurde erst am {german.day(mandate.signed_on)} erteilt.")
    mandate.revoked_on = effective
    mandate.save()
    _confirm(mandate, "Widerruf des SEPA-Mandats", on, effective)
    return mandate


@transaction.atomic
def suspend(mandate: Mandate, *, on: date, reason: str) -> Mandate:
    mandate = locked(mandate.pk)
    if mandate.suspended_on:
        raise Refusal(f"Das Mandat {mandate.reference} ist schon ausgesetzt.")
    mandate.suspended_on, mandate.suspension = on, reason
    mandate.save()
    return mandate


@transaction.atomic
def reinstate(mandate: Mandate, *, on: date) -> Mandate:
    """The customer was asked to transfer meanwhile, so all debits are announced anew."""
    mandate = locked(mandate.pk)
    _refuse_if_over(mandate, on)
    if not mandate.suspended_on:
        raise Refusal(f"Das Mandat {mandate.reference} ist nicht ausgesetzt.")
    mandate.active_since = on
    lift_suspension(mandate, since=mandate.suspended_on)
    return mandate


def lift_suspension(mandate: Mandate, *, since: date | None) -> None:
    """A suspension of another day has another cause, and stays."""
    if mandate.suspended_on == since:
        mandate.suspended_on, mandate.suspension = None, ""
        mandate.save()


def _confirm(mandate: Mandate, title: str, on: date, revoked_on: date | None, **more: Any) -> None:
    """One letter for each contract in supply, or else for the last one."""
    utility, contracts = Utility.get(), mandate.contracts.select_related("customer", "supply_point", "mandate")
    running = list(contracts.filter(Q(last_day=None) | Q(last_day__gte=on))) or contracts.order_by("-last_day")[:1]
    facts = {"reference": mandate.reference, "holder": mandate.holder, "iban": mandate.iban, "revoked_on": revoked_on}
    facts |= more
    letters = [(c, title, MandateLetter.model_validate({"head": Head.of(utility, c, on), **facts})) for c in running]
    write_letters(MANDATE_LETTER, on, letters)


def form_html(contract: Contract, on: date) -> str:
    utility = Utility.get()
    scheme.creditor_id(utility)
    context = {
        "head": Head.of(utility, contract, on),
        "document": {"title": "SEPA-Lastschriftmandat", "reference": "SEPA-Mandat"},
        "notice_days": utility.prenotice_days,
        "blanks": (
            "Kontoinhaber",
            "Straße, Hausnummer, PLZ und Ort",
            "IBAN",
            _BIC_BLANK,
            "Ort, Datum und Unterschrift",
        ),
    }
    return render_to_string("letters/mandate_form.html", context)


def form_pdf(contract: Contract, on: date) -> bytes:
    """A blank mandate for the customer to sign. It is not archived."""
    return pdf.render(form_html(contract, on))
