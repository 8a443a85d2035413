"""The invented customers. Each stands for something that a clerk meets in a billing year."""

from dataclasses import dataclass
from typing import Literal

Trouble = Literal["", "no_price", "no_reading", "falling", "capacity", "swing"]


@dataclass(frozen=True)
class Case:
    name: str
    sheet: str
    tariff: str
    kw: int
    hours: int
    """Full-load hours in the last billing year; the year before had 4 % fewer."""
    months: int = 24
    """Supplied before the end of the last billing year."""
    left_months_ago: int = 0
    business: bool = False
    debit: bool = True
    unit: str = "kWh"
    option: str = ""
    agreed: int = 0
    per_year: int = 12
    instalment_percent: int = 97
    """The first instalment, against the real cost."""
    missed: int = 0
    """How many of the last billing year's instalments were never paid."""
    read_days_early: int = 0
    trouble: Trouble = ""


CAST = (
    Case("Erika Mustermann", "weinstadt", "tg2", 14, 1250, debit=False, option="warmwasser"),
    Case("Max Mustermann", "wuerzburg", "standard", 15, 1200),
    Case("Berta Beispiel", "wuerzburg", "standard", 12, 1400, 12, instalment_percent=125),
    Case(
        "Musterbau Wohnen GmbH", "wuerzburg", "standard", 220, 1650, business=True, unit="MWh", option="impulsausgang"
    ),
    Case("Paul Platzhalter", "wuerzburg", "standard", 18, 1100, 7, debit=False, missed=2),
    Case("Frieda Fiktiv", "wuerzburg", "standard", 10, 1500, 12, read_days_early=19),
    Case("Theo Testfall", "wuerzburg", "standard", 16, 1300, 12, debit=False, missed=1, trouble="falling"),
    Case("Vera Vorlage", "weinstadt", "tg1", 20, 1150),
    Case("Emil Exempel", "weinstadt", "tg3", 9, 1350, 12, left_months_ago=3, instalment_percent=140),
    Case("Beispielschule Musterstadt", "weinstadt", "tg1", 120, 1400, 12, business=True, agreed=2900, per_year=4),
    Case("Hotel Probeliegen", "weinstadt", "tg1", 80, 1900, 12, business=True, trouble="no_price"),
    Case("Dora Demo", "weinstadt", "tg1", 30, 1000, 12, per_year=11),
    Case("Otto Ohnenamen", "quierschied", "standard", 18, 1350),
    Case("Bäckerei Musterkorn", "quierschied", "standard", 110, 2100, 12, business=True, unit="MWh"),
    Case("Ida Irgendwer", "quierschied", "standard", 11, 1450, 9, debit=False),
    Case("Norbert Niemand", "quierschied", "standard", 14, 1200, 12, trouble="no_reading"),
    Case("Sina Schablone", "schongau", "standard", 20, 1300, debit=False),
    Case("Ferienhaus Probewohnen", "schongau", "standard", 25, 420, 12, business=True, per_year=6),
    Case("Musterwerk Metallbau KG", "schongau", "standard", 300, 1750, 12, business=True, unit="MWh"),
    Case("Anton Attrappe", "schongau", "standard", 15, 1250, trouble="swing"),
    Case("Elke Erfunden", "neuhaus", "grundpreis", 16, 1400),
    Case("Beispielbad Musterstadt", "neuhaus", "leistungspreis", 250, 2400, 12, business=True, unit="GJ"),
    Case("Baustelle Musterhöhe", "neuhaus", "mengenpreis", 40, 600, 10, left_months_ago=4, business=True, debit=False),
    Case("Gustav Gedacht", "neuhaus", "grundpreis", 12, 1300, 12, trouble="capacity"),
    Case("Rita Rohling", "neuhaus", "grundpreis", 22, 1150, 12, debit=False, missed=1),
)

STREETS = ("Lindenweg", "Am Mühlbach", "Gärtnerstraße", "Sonnenhang", "Brunnengasse", "Ahornallee", "Kirchplatz")
