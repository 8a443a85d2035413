"""The change against last year, in sentences for someone who has never read a price sheet."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.safestring import SafeString

from billing.invoices.bills.explanation import YearOnYear
from core import german
from portal.customer.charts import signed_strips


@dataclass(frozen=True, slots=True)
class Reason:
    name: str
    amount: Decimal
    text: str
    bar: SafeString


def reasons(compared: YearOnYear) -> list[Reason]:
    change = compared.change
    found = [
        ("Verbrauch", change.consumption, _consumption(compared)),
        ("Preise", change.price, _price(compared)),
        ("Umsatzsteuer", change.vat, _vat(compared)),
    ]
    if change.other:
        found.append(("Zeitraum und Sonstiges", change.other, _other(compared)))
    bars = signed_strips([amount for _, amount, _ in found])
    return [Reason(*one, bar) for one, bar in zip(found, bars, strict=True)]


def _consumption(compared: YearOnYear) -> str:
    more, amount = compared.kwh - compared.kwh_before, compared.change.consumption
    if not more:
        text = "Sie haben genauso viel Wärme verbraucht wie im Jahr davor."
    else:
        text = (
            f"Sie haben {german.quantity(abs(more))}\u00a0kWh {'mehr' if more > 0 else 'weniger'} Wärme verbraucht: "
            f"{german.quantity(compared.kwh)} statt {german.quantity(compared.kwh_before)}\u00a0kWh."
        )
    if amount and more * amount <= 0:
        return f"{text} In den Betrag gehen auch Preisstufen, Mindestmengen und Wasser ein."
    return f"{text} An den Kosten ändert das nichts." if more and not amount else text


def _price(compared: YearOnYear) -> str:
    effects = compared.change.price_effects
    dearer, cheaper = (
        german.listing(one.name for one in effects if sign * one.net > Decimal("0.02")) for sign in (1, -1)
    )
    if not dearer and not cheaper:
        return "Die Preise sind gleich geblieben." + (" Der Betrag entsteht durch Rundung." if effects else "")
    parts = [dearer and f"Im Schnitt teurer als im Jahr davor: {dearer}.", cheaper and f"Günstiger: {cheaper}."]
    return " ".join(filter(None, parts)) if dearer else f"Im Schnitt günstiger als im Jahr davor: {cheaper}."


def _vat(compared: YearOnYear) -> str:
    change = compared.change
    before, now = (
        ("teils " if len(rates) > 1 else "") + ", teils ".join(f"{german.quantity(rate)}\u00a0%" for rate in rates)
        for rates in (change.rates_before, change.rates_now)
    )
    if before != now:
        return f"Der gesetzliche Steuersatz beträgt in dieser Rechnung {now}. Im Jahr davor waren es {before}."
    if change.vat:
        return f"Es gelten wieder {now}, aber für andere Anteile der Kosten."
    return f"Der Steuersatz ist mit {now} gleich geblieben."


def _other(compared: YearOnYear) -> str:
    days, days_before = compared.period.days, compared.period_before.days
    names = german.listing(effect.name for effect in compared.change.other_effects)
    if abs(days - days_before) > 1:
        return f"Diese Rechnung umfasst {days} Tage, im Jahr davor waren es {days_before}. Das betrifft: {names}."
    return f"Was weder am Verbrauch noch am Preis liegt, etwa eine andere Leistung oder eine Minderung: {names}."
