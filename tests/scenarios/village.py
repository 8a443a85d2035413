"""A model of some payers and of the bank. It knows nothing of the product."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from tests.banking.bankfiles import Pay

DUE_DAYS = [date(2025, month, 15) for month in range(1, 8)]


def iban(account):
    number = f"50010517{account:010d}"
    return f"DE{98 - int(number + '131400') % 97:02d}{number}"


@dataclass(frozen=True)
class Payer:
    number: str
    name: str
    instalment: Decimal
    habit: str
    sheet: str

    @property
    def iban(self):
        return iban(int(self.number[2:]))

    @property
    def is_punctual(self):
        return self.habit in ("early", "careless")


PAYERS = [
    Payer("V-2001", "Erika Frühauf", Decimal(160), "early", "wuerzburg"),
    Payer("V-2002", "José Hernández Beispiel", Decimal(185), "careless", "schongau"),
    Payer("V-2003", "Otto Säumig", Decimal(210), "late", "schongau"),
    Payer("V-2004", "Paula Stückweis", Decimal(140), "partial", "wuerzburg"),
    Payer("V-2005", "Theo Müßig", Decimal(95), "careless", "wuerzburg"),
]


@dataclass(frozen=True)
class Payment:
    payer: Payer
    day: date
    amount: Decimal
    row: Pay


def _early(payer, due, chance):
    yield due - timedelta(chance.randint(1, 9)), payer.instalment, {}


def _late(payer, due, chance):
    yield due + timedelta(chance.randint(3, 35)), payer.instalment, {}


def _partial(payer, due, chance):
    first = chance.choice([payer.instalment / 2, payer.instalment - Decimal("0.12"), Decimal(50)])
    yield due, first, {}
    if chance.random() < 0.8:
        yield due + timedelta(chance.choice([0, 6, 20, 30])), payer.instalment - first, {}


def _careless(payer, due, chance):
    """Pays in time and in full, and gets the rest wrong."""
    neighbour = f"V-{int(payer.number[2:]) - 1}"
    slip = chance.choice(
        [
            {"text": f"Abschlag {neighbour}"},
            {"text": f"Abschlag {neighbour}", "iban": iban(chance.randint(10_000, 99_999))},
            {"text": "Heizung"},
            {"text": f"Wärme Lindenweg Vertrag {payer.number[:4]} {payer.number[4:]}"},
            {"e2e": f"DA {chance.randint(100, 999)} 77"},
            {"name": "Oma Erfunden", "iban": iban(4711)},
        ]
    )
    parts = chance.choice([1, 1, 2])
    yield from [(due - timedelta(chance.randint(0, 3)), payer.instalment / parts, slip)] * parts


HABITS = {"early": _early, "late": _late, "partial": _partial, "careless": _careless}


def payments(chance):
    """All that reaches the utility's account, in the order of its booking."""
    found = []
    for payer in PAYERS:
        for due in DUE_DAYS:
            for day, amount, slip in HABITS[payer.habit](payer, due, chance):
                text = f"Abschlag für Wärme {payer.number}"
                row = Pay(f"{amount:.2f}", str(day), text, payer.name, payer.iban, ref=f"B{len(found):05d}")
                found.append(Payment(payer, day, amount, replace(row, **slip)))
    return sorted(found, key=lambda payment: payment.day)
