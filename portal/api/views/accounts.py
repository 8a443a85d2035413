"""A contract's money: where it stands, its instalments, and the bill to come."""

from typing import Any

from rest_framework.request import Request
from rest_framework.response import Response

from billing import ledger
from billing.invoices.bills.forecast import forecast_bill
from billing.ledger import InstalmentState, Standing, Status
from billing.ledger.models import InstalmentPlan
from billing.service.instalments import MOST, change_instalment
from portal.api.fields import Day, Money, Quantity, Shape, choice, flag, text
from portal.api.scopes import ACCOUNTS_READ, INSTALMENTS_WRITE
from portal.api.views.base import Endpoint, operation, page_of, valid


class DemandShape(Shape):
    amount = Money(help_text="Zu überweisen")
    due = Day(source="pay_by", help_text="Bis zu diesem Tag")
    remittance = text("Verwendungszweck", source="purpose")


class ClaimShape(Shape):
    title = text("Wofür", source="entry.text")
    reference = text("Nummer des Belegs, wenn es einen gibt", source="entry.reference")
    due = Day(source="due_on", help_text="Fällig am")
    open = Money(source="item.open", help_text="Offen")
    status = choice(Status.choices, "Stand")
    debit_on = Day(allow_null=True, help_text="Der früheste Tag der Lastschrift, wenn er feststeht")
    why_later = text("Warum Fälligkeit oder Lastschrift später liegen als im Brief; sonst leer")


class BalanceShape(Shape):
    on = Day(help_text="Stand vom")
    balance = Money(help_text="Kontostand. Über 0 schuldet der Kunde, unter 0 hat er ein Guthaben")
    to_pay = Money(help_text="Jetzt zu überweisen oder noch abzubuchen; ohne das, was ruht oder schon abgebucht wird")
    overdue = Money(help_text="Davon überfällig")
    due = Day(allow_null=True, help_text="Die früheste Fälligkeit darin")
    remittance = text("Verwendungszweck für die Überweisung")
    demands = DemandShape(many=True, help_text="Was der Kunde überweisen muss. Leer, wenn er nichts tun muss")
    claims = ClaimShape(many=True, help_text="Die offenen Forderungen")


def _balance(standing: Standing) -> dict[str, Any]:
    asked = standing.having(Status.DUE, Status.OVERDUE, Status.TO_DEBIT)
    parts = [demand.pay_by for demand in standing.demands if demand.payment_plan]
    return {
        **{name: getattr(standing, name) for name in ("on", "balance", "to_pay", "overdue", "demands", "claims")},
        "due": min([*parts, *(claim.due_on for claim in asked)], default=None),
        "remittance": standing.demands[0].purpose if standing.demands else standing.purpose_for(asked),
    }


class Balance(Endpoint):
    @operation("get_balance", "Kontostand", ACCOUNTS_READ, {200: BalanceShape})
    def get(self, request: Request, number: str) -> Response:
        account = ledger.read_one(self.contract(number), self.today)
        return self.shown(BalanceShape, _balance(ledger.standing_of(account, self.today)))


class SuggestionShape(Shape):
    amount = Money(help_text="Vorgeschlagener Abschlag")
    first_due = Day(help_text="Ab dieser Fälligkeit gälte er")
    balance = Money(help_text="Die Nachzahlung, die dann bliebe")


class ForecastShape(Shape):
    from_ = Day(source="period.start", help_text="Erster Tag der kommenden Rechnung")
    to = Day(source="period.last_day", help_text="Ihr letzter Tag")
    kwh = Quantity(help_text="Erwarteter Verbrauch in kWh")
    read_on = Day(allow_null=True, help_text="Letzte Ablesung in diesem Zeitraum")
    gross = Money(help_text="Erwartete Kosten, brutto")
    instalments = Money(help_text="Gezahlte und noch kommende Abschläge")
    balance = Money(help_text="Erwartete Nachzahlung; unter 0 ein Guthaben")
    carried = flag("Ein Preis steht noch nicht fest; gerechnet ist mit dem letzten")
    suggestion = SuggestionShape(allow_null=True, help_text="Vorschlag für den Abschlag")


class Forecast(Endpoint):
    @operation(
        "get_forecast", "Prognose der kommenden Rechnung", ACCOUNTS_READ, {200: ForecastShape},
        description="Wo keine Prognose möglich ist, nennt die Antwort 422 den Grund.",
    )  # fmt: skip
    def get(self, request: Request, number: str) -> Response:
        return self.shown(ForecastShape, forecast_bill(self.contract(number), on=self.today))


class InstalmentShape(Shape):
    due = Day(source="due_on", help_text="Fällig am")
    amount = Money(help_text="Betrag")
    open = Money(help_text="Davon offen")
    status = choice(InstalmentState.choices, "Stand", source="state")


class NewInstalmentShape(Shape):
    amount = Money(help_text=f"Der gewünschte Abschlag, höchstens {MOST}")
    reason = text("Der Grund; nötig jenseits der Grenzen des Versorgers", default="", allow_blank=True, max_length=1000)


class InstalmentChangeShape(Shape):
    result = choice([("changed", "geändert"), ("requested", "wird geprüft")], "Ergebnis")
    amount = Money(help_text="Der neue oder gewünschte Abschlag")
    first_due = Day(allow_null=True, help_text="Ab dieser Fälligkeit gilt er, wenn er geändert ist")


class Instalments(Endpoint):
    @operation(
        "list_instalments", "Abschläge", ACCOUNTS_READ, {200: page_of(InstalmentShape)},
        description="Alle bisherigen und die der nächsten zwölf Monate, auf einer Seite.",
    )  # fmt: skip
    def get(self, request: Request, number: str) -> Response:
        account = ledger.read_one(self.contract(number), self.today, since=ledger.BEGINNING)
        found = ledger.instalments_of(ledger.standing_of(account, self.today), ledger.BEGINNING)
        return self.shown(page_of(InstalmentShape), {"next": None, "results": found})

    @operation(
        "change_instalment", "Abschlag ändern", INSTALMENTS_WRITE,
        {201: InstalmentChangeShape, 202: InstalmentChangeShape}, body=NewInstalmentShape,
        description="Jenseits der Grenzen des Versorgers wird der Wunsch geprüft (202). Ohne Grund wird er dann mit "
        "dem Code needs_reason abgelehnt.",
    )  # fmt: skip
    def post(self, request: Request, number: str) -> Response:
        contract, sent = self.contract(number), valid(NewInstalmentShape, request.data)
        made = change_instalment(contract, **sent, on=self.today, by=self.token.owner_id)
        due = made.first_due if isinstance(made, InstalmentPlan) else None
        change = {"result": "changed" if due else "requested", "amount": made.amount, "first_due": due}
        return self.shown(InstalmentChangeShape, change, 201 if due else 202)
