"""Grants a credit note on one bill."""

from datetime import date
from decimal import Decimal

from billing import ledger
from billing.customers.models import Utility
from billing.invoices.credits import amounts, issue, turnover
from billing.invoices.credits.titles import checked_title
from billing.invoices.models import Bill, CreditNote, CreditUse
from billing.ledger.models import Kind
from core import german
from core.errors import Refusal
from core.money import rounded


def grant_note(
    bill: Bill,
    *,
    reason: str,
    on: date,
    gross: Decimal | None = None,
    percent: Decimal | None = None,
    kind: Kind = Kind.GOODWILL,
    title: str = "",
    use: CreditUse = CreditUse.SET_OFF,
    by: int | None = None,
) -> CreditNote:
    """Gives back either a gross amount or a percentage of the bill. Without a title, it is named for its kind."""
    if on < bill.issued_on:
        raise Refusal(f"Die Rechnung {bill} ist vom {german.day(bill.issued_on)}; der Nachlass kann nicht älter sein.")
    grant = issue.Grant(kind=kind, title=checked_title(title or str(kind.label)), use=use, on=on, reason=reason, by=by)
    with ledger.edit([bill.contract_id], on) as accounts:
        found = turnover.load(Bill.objects.filter(pk=bill.pk), accounts, on)[bill.contract_id]
        if not found:
            raise Refusal(f"Die Rechnung {bill} ist storniert. Gewähren Sie den Nachlass auf die neue Rechnung.")
        worked_out = _amounts(found[0], gross, percent, kind)
        if worked_out.excess:
            raise Refusal(worked_out.excess)
        if worked_out.calculation.net <= 0:
            raise Refusal("Der Nachlass ergibt weniger als einen Cent.")
        draft = issue.draft_note(accounts[bill.contract_id], worked_out, grant, Utility.get())
        return issue.issue_notes([draft], grant)[0]


def _amounts(billed: turnover.Turnover, gross: Decimal | None, percent: Decimal | None, kind: Kind) -> amounts.Amounts:
    if billed.bill.gross <= 0:
        raise Refusal(f"Die Rechnung {billed.bill} berechnet nichts, was sich nachlassen ließe.")
    if percent is not None and gross is None:
        amounts.refuse_odd_percent(percent)
        return amounts.by_percent([billed], percent, kind)
    if gross is None or percent is not None:
        raise Refusal("Bitte geben Sie entweder einen Betrag oder einen Prozentsatz an.")
    if gross <= 0 or gross != rounded(gross):
        raise Refusal("Der Betrag muss größer als 0 sein und hat höchstens zwei Nachkommastellen.")
    return amounts.by_gross(billed, rounded(gross), kind)
