"""Account numbers: those of SKR03 or SKR04, unless staff chose their own."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Max

from billing.accounting.journal import CONTRA
from billing.accounting.models import OF_CREDIT_NOTES, RATED, DatevSettings, Debtor, Role
from billing.customers.models import Customer
from billing.invoices.models import CreditNote
from core import german
from core.errors import Faults, Refusal
from tariffs.models import VatRate

_REVENUE = {19: (8400, 4400), 16: (8340, 4340), 7: (8300, 4300), 0: (8200, 4200)}

# Role: VAT rate: SKR03, SKR04. But for the VAT itself, an account with a rate is one with automatic VAT.
_USUAL: dict[str, dict[int, tuple[int, int]]] = {
    Role.DEBTOR: {0: (10000, 10000)},
    Role.BANK: {0: (1200, 1800)},
    Role.CLEARING: {0: (1593, 1495)},
    Role.ADVANCES: {19: (1718, 3272), 16: (1717, 3270), 7: (1711, 3260), 0: (1710, 3250)},
    Role.HEAT: _REVENUE,
    Role.ONE_OFF: _REVENUE,
    Role.GOODWILL: {19: (8720, 4720), 7: (8710, 4710), 0: (8700, 4700)},
    Role.BONUS: {19: (8760, 4760), 7: (8750, 4750), 0: (8769, 4769)},
    Role.VAT: {19: (1776, 3806), 16: (1775, 3805), 7: (1771, 3801)},
    Role.FEES: {0: (2700, 4830)},
    Role.BANK_COSTS: {0: (4970, 6855)},
    Role.COURT_COSTS: {0: (4950, 6825)},
    Role.INTEREST: {0: (2650, 7100)},
    Role.LOSS: {19: (2406, 6936), 16: (2405, 6935), 7: (2401, 6931), 0: (2400, 6930)},
    Role.UNBILLED: {0: (1410, 1210)},
    Role.ACCRUED: {0: (8200, 4200)},
    Role.OPENING: {0: (9008, 9008)},
}


@dataclass(frozen=True, slots=True)
class Booked:
    """Where a role is booked."""

    number: int
    tax_key: str = ""


def role_name(role: str, rate: Decimal) -> str:
    return f"{Role(role).label} {german.quantity(rate)}\u00a0%" if role in RATED else Role(role).label


def _credited_rates(until: date) -> list[tuple[str, Decimal]]:
    """Lists each role and rate at which a credit note was issued. Only those need an account."""
    notes = CreditNote.objects.filter(issued_on__lte=until).order_by()
    stated = notes.values_list("kind", "entry__gross_by_rate").iterator()
    return sorted({(CONTRA[kind], Decimal(rate)) for kind, by_rate in stated for rate in by_rate})


class Chart:
    def __init__(self, settings: DatevSettings) -> None:
        self.settings = settings
        column, padding = int(settings.chart == DatevSettings.Chart.SKR04), 10 ** (settings.digits - 4)
        self.accounts = {
            (role, Decimal(rate)): Booked(numbers[column] * padding)
            for role, by_rate in _USUAL.items()
            for rate, numbers in by_rate.items()
        } | {(own.role, own.rate): Booked(own.number, own.tax_key) for own in settings.accounts.all()}

    def account(self, role: str, rate: Decimal = Decimal(0)) -> Booked:
        if fault := self._fault(role, rate := rate if role in RATED else Decimal(0)):
            raise Refusal(fault)
        return self.accounts[role, rate]

    def _fault(self, role: str, rate: Decimal) -> str:
        if not (found := self.accounts.get((role, rate))):
            return f"Für „{role_name(role, rate)}“ fehlt ein Konto."
        misfit = self.settings.misfit(found.number, debtor=role == Role.DEBTOR)
        return misfit and f"Das Konto {found.number} für „{role_name(role, rate)}“ passt nicht. {misfit}"

    def refuse_gaps(self, until: date) -> None:
        """All that would stop an export halfway."""
        rates = sorted(set(VatRate.objects.filter(valid_from__lte=until, rate__gt=0).values_list("rate", flat=True)))
        always = [(role, rate) for rate in rates for role in RATED if role not in OF_CREDIT_NOTES]
        wanted = dict.fromkeys([*self.accounts, *always, *_credited_rates(until)])
        faults = [fault for key in wanted if (fault := self._fault(*key))]
        if self.settings.per_customer:
            numbers = self.settings.debtor_numbers
            if odd := Debtor.objects.exclude(number__range=(numbers[0], numbers[-1])).first():
                faults.append(f"{odd.customer} hat das Konto {odd}. {self.settings.misfit(odd.number, debtor=True)}")
            else:
                self._free_debtors(Customer.objects.filter(debtor=None, contracts__isnull=False).distinct().count())
        if faults:
            raise Faults("Bitte berichtigen Sie die Konten unter „Buchhaltung › DATEV-Einstellungen“.", faults)

    def _free_debtors(self, count: int) -> range:
        """They follow the collective account and the highest number so far."""
        highest = max(Debtor.objects.aggregate(last=Max("number"))["last"] or 0, self.account(Role.DEBTOR).number)
        if highest + count not in self.settings.debtor_numbers:
            raise Refusal(
                f"Nach dem Debitorenkonto {highest} ist kein Platz für {german.counted(count, 'Kunden', 'Kunden')}. "
                "Bitte wählen Sie eine größere Sachkontenlänge oder das Sammelkonto."
            )
        return range(highest + 1, highest + 1 + count)

    def give_debtors(self, customers: list[int]) -> None:
        Debtor.objects.bulk_create(
            Debtor(customer_id=pk, number=number)
            for pk, number in zip(customers, self._free_debtors(len(customers)), strict=True)
        )
