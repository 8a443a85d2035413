"""An invented city as import files: the same mix at every size, supplied through 2025."""

import random
from collections import namedtuple
from datetime import date

from schwifty import IBAN

UNTIL, BILLED_ON = date(2025, 12, 31), date(2026, 1, 12)
TARIFFS = (
    *[("wuerzburg", "standard")] * 6, *[("weinstadt", tariff) for tariff in ("tg1", "tg1", "tg2", "tg3")],
    *[("quierschied", "standard")] * 3, *[("schongau", "standard")] * 4,
    *[("neuhaus", tariff) for tariff in ("grundpreis", "grundpreis", "mengenpreis")],
)  # fmt: skip
NAMES = ("Muster", "Beispiel", "Probe", "Vorlage", "Exempel", "Fiktiv", "Attrappe", "Schablone", "Platzhalter")
ENDINGS = ("mann", "er", "huber", "bauer", "berg", "ke", "ing", "hofer", "meier", "son", "wald")
COLUMNS = (
    "Kundennummer;Name;Straße;Hausnummer;PLZ;Ort;E-Mail;Kundenart;Vertragsnummer;Preisblatt;Tarif;Lieferbeginn;"
    "Anschlussleistung kW;Zählernummer;Zählergröße Qn;Einheit;Anfangsstand;Abschlag;Erster Abschlag;IBAN;"
    "Mandatsreferenz;Mandatsdatum"
)
Household = namedtuple("Household", "row reading meter first_month yearly_kwh")


def household(number):
    """One in ten is a business, one in ten moved in during the year, and seven in ten pay by direct debit."""
    chance = random.Random(number)
    sheet, tariff = TARIFFS[number % len(TARIFFS)]
    business, month = chance.random() < 0.1, chance.randint(2, 10) if chance.random() < 0.1 else 1
    kw = chance.randint(60, 400) if business and sheet != "weinstadt" else chance.randint(8, 40)
    yearly_kwh = kw * chance.randint(900, 1900)
    kwh = yearly_kwh * (13 - month) // 12
    meter = f"Z{number:08}"
    start, name = f"01.{month:02}.2025", f"{chance.choice(NAMES)}{chance.choice(ENDINGS)}"
    mandate = ["", "", ""]
    if chance.random() < 0.7:
        mandate = [IBAN.generate("DE", "37040044", str(number + 1)).compact, f"M-{number:07}", start]
    cells = [
        f"K-{number:07}", f"{name} GmbH" if business else f"Erika {name}", f"{chance.choice(NAMES)}weg {number // 80}",
        number % 80 + 1, "86999", "Musterstadt", f"k{number}@example.org", "gewerblich" if business else "privat",
        f"V-{number:07}", sheet, tariff, start, kw, meter, "2,5", "kWh", 0, kw * 15, f"15.{month:02}.2025",
        *mandate,
    ]  # fmt: skip
    reading = f"{meter};{chance.randint(22, 31)}.12.2025;{kwh}"
    return Household(";".join(map(str, cells)), reading, meter, month, yearly_kwh)


def write(folder, size):
    with (folder / "contracts.csv").open("w") as contracts, (folder / "readings.csv").open("w") as readings:
        print(COLUMNS, file=contracts)
        print("Zählernummer;Datum;Stand", file=readings)
        for one in map(household, range(size)):
            print(one.row, file=contracts)
            print(one.reading, file=readings)
