"""The customer grants, moves or revokes the mandate."""

from datetime import date

from django.db import transaction
from django.template.loader import render_to_string

from billing import ledger
from billing.banking.sepa import mandates, scheme
from billing.customers.models import Contract, Mandate, Utility
from billing.service.models import Consent
from core.errors import Refusal


def current_mandate(contract: Contract, on: date) -> Mandate | None:
    """The contract's mandate, even if it is suspended, unless it is revoked or has lapsed."""
    return contract.mandate if contract.mandate and not contract.mandate.is_over(on) else None


def offers_debit(utility: Utility) -> bool:
    try:
        return bool(scheme.creditor_id(utility))
    except Refusal:
        return False


def _mandate_wording(utility: Utility) -> str:
    """As HTML paragraphs."""
    context = {"creditor": utility.name, "notice_days": utility.prenotice_days}
    return render_to_string("statements/mandate.html", context)


def covered(contract: Contract, on: date) -> list[Contract]:
    """The customer's contracts that an account entered for this one is used for."""
    mandate, own = current_mandate(contract, on), contract.customer.contracts.select_related("mandate")
    return [one for one in own if not one.mandate_on(on) or (mandate and one.mandate_id == mandate.pk)]


def _locked(contract: Contract) -> Contract:
    """With the customer's other contracts, since they share mandates."""
    ledger.lock(list(contract.customer.contracts.values_list("pk", flat=True)))
    return Contract.objects.get(pk=contract.pk)


@transaction.atomic
def grant_mandate(contract: Contract, *, holder: str, iban: str, login: str, on: date, bic: str = "") -> Mandate:
    """The same holder's other account amends the mandate; anything else replaces it. Safe to send twice.

    The caller has made sure that it is `login` who acts.
    """
    utility, iban, holder = Utility.get(), mandates.sepa_iban(iban), " ".join(holder.split())
    if not offers_debit(utility):
        raise Refusal("Wir bieten zurzeit keine Lastschrift an.")
    if iban in utility.own_ibans:
        raise Refusal("Das ist unsere eigene IBAN. Bitte nennen Sie die Ihres Kontos.")
    if not scheme.text(holder, 70) or len(holder) > 140:
        raise Refusal("Bitte nennen Sie den Kontoinhaber, mit höchstens 140 Zeichen.")
    bic = mandates.fitting_bic(iban, bic)
    contract = _locked(contract)
    old = current_mandate(contract, on)
    lasting = old and old.holder.casefold() == holder.casefold() and not old.revoked_on and old.signed_on <= on
    if old and lasting and old.iban != iban:
        mandate = mandates.change_account(old, iban=iban, bic=bic, on=on)
    elif old and lasting and old.usable_on(on):
        if bic and bic != old.bic:
            old.bic = bic
            old.save(update_fields=["bic"])
        return old
    else:
        if old:
            old = mandates.locked(old.pk)
            old.revoked_on = on
            old.save()
        mandate = Mandate(customer=contract.customer, holder=holder, iban=iban, bic=bic, signed_on=on)
        mandates.grant(mandate, on=on)
        mandates.confirm_grant(mandate, on=on)
    wording = f"<p>Gläubiger-ID: {scheme.creditor_id(utility)}</p>\n{_mandate_wording(utility)}"
    Consent.objects.create(mandate=mandate, login=login, holder=holder, iban=iban, wording=wording)
    return mandate


@transaction.atomic
def revoke_mandate(contract: Contract, *, on: date) -> None:
    """From today, for every contract that uses it. Without a mandate, nothing happens."""
    if mandate := current_mandate(_locked(contract), on):
        mandates.revoke(mandate, effective=max(on, mandate.signed_on), on=on)
