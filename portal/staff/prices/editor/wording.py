"""What the editor says about each field. Labels are the fields' titles; this adds choices, help and grouping."""

from dataclasses import dataclass

from core import german
from core.validation import Frozen
from tariffs.engine.clauses import Clause, Term
from tariffs.engine.rates import Component, Fee, Printed, Tier
from tariffs.engine.sheet import REASONS, Dunning, DunningFee, Notice, Tariff, Version
from tariffs.engine.units import MEASURES

NOUNS: dict[type[Frozen], str] = {
    Version: "Allgemeine Angaben", Tariff: "Tarif", Component: "Preis", Fee: "Entgelt", Clause: "Klausel",
    Tier: "Stufe", Printed: "Kontrollwert", Term: "Index", Dunning: "Mahnung und Verzug", DunningFee: "Mahngebühr",
    Notice: "Mitteilung von Preisänderungen",
}  # fmt: skip

CHOICES: dict[str, dict[str, str]] = {
    "kind": {
        "energy": "Arbeitspreis", "capacity": "Grund- oder Leistungspreis nach Anschlussgröße",
        "fixed": "Fester Grundpreis", "meter": "Mess- oder Verrechnungspreis", "emission": "Emissionspreis",
        "levy": "Umlage oder Abgabe", "other": "Sonstiges",
    },
    "vat": {"heat": "Satz für Wärme und Hausanschluss", "standard": "Satz für sonstige Leistungen", "none": "Keine"},
    "tiering": {
        "zones": "Zonen: jeder Teil der Menge zu seinem Preis", "bands": "Stufen: ein Preis für die ganze Menge",
        "exact": "Genaue Werte, etwa Zählergrößen",
    },
    "tier_by": {measure: f"{name} ({unit})" for measure, (name, unit) in MEASURES.items()},
    "limit": {"minimum": "Mindestpreis", "maximum": "Höchstpreis"},
    "only_if": {"customer_caused": "vom Kunden verursacht", "new_customer": "Neukunde"},
    "role": {"cost": "Kostenelement", "fuel": "Brennstoffkosten", "market": "Marktelement"},
    "rounding": {"half_up": "kaufmännisch runden", "cut": "abschneiden"},
    "proration": {"days": "Tagen", "twelfths": "Zwölfteln"},
    "reason": REASONS,
}  # fmt: skip
CODE_RULE = "Ein Kürzel besteht aus Buchstaben ohne Umlaute, Ziffern, - und _."
MONTHS = dict(enumerate(german.MONTHS, 1))

# By field name, or by model and field name where the name alone is not enough.
_HELP: dict[str | tuple[type[Frozen], str], str] = {
    "code": "Leer: wird aus der Bezeichnung gebildet. Verträge und Importe nennen dieses Kürzel; ändern Sie es nicht, "
    "wenn es schon verwendet wird.",
    (Component, "name"): "So steht der Preis auf der Rechnung.",
    (Component, "unit"): "Die Einheit bestimmt, wie gerechnet wird.",
    (Component, "price"): "Mit allen gedruckten Nachkommastellen, etwa 11,40. Bei einer Staffel leer lassen.",
    (Fee, "price"): "Bei einem Endpreis der Bruttobetrag. Bei einer Staffel leer lassen.",
    (Component, "gross"): "Freiwillig. Die Prüfung hält ihn gegen den Nettopreis.",
    (Fee, "gross"): "Freiwillig. Die Prüfung hält ihn gegen den Nettopreis.",
    (Component, "agreed"): "Das Preisblatt nennt keinen Preis; er steht im Vertrag.",
    (Fee, "agreed"): "Das Preisblatt nennt keinen Preis, etwa „nach Aufwand“.",
    "tariffs": "Ohne Haken gilt der Preis für alle Tarife.",
    "optional": "Eine Zusatzleistung, die im Vertrag gebucht wird.",
    "per_meter": "Fällt für jeden eingebauten Zähler an.",
    "tier_by": "Leer: nach der Menge, die der Preis selbst zählt.",
    "tiers": "Grenzen stehen in kWh, kW oder l/h, auch bei Preisen je MWh oder MW. Die letzte Stufe hat keine "
    "Obergrenze. „Von“ ist freiwillig und dient der Suche nach Lücken. Bei genauen Werten steht der Wert unter „Bis“. "
    "„Brutto“ dient nur der Kontrolle, „Basis“ nur einer Klausel.",
    "flat": "Ein Betrag für die ganze Stufe statt je Einheit.",
    "printed": "Druckt das Preisblatt denselben Preis noch in einer anderen Einheit, rechnet die Prüfung ihn nach.",
    "clause": "Zur Wahl stehen die Klauseln dieser Fassung. Sie können sie auch später zuordnen.",
    "base_price": "Der Preis, von dem die Formel ausgeht. Bei einer Staffel hat jede Stufe ihren eigenen.",
    "computed_price": "Wird beim Anwenden der Klausel eingetragen.",
    (Component, "valid_from"): "Nur wenn der Preis später beginnt als die Fassung.",
    "valid_until": "Der letzte Tag, an dem der Preis gilt.",
    "months": "Ohne Haken gilt der Preis das ganze Jahr.",
    "lapses": "Ohne Haken lassen sich Tage ohne Preis nicht abrechnen.",
    "round_up_to": "1 für „je angefangenes kW“.",
    "minimum": "In kW, kWh und so weiter; beim Verbrauch je Jahr.",
    "minimum_hours": "Berechnet werden im Jahr mindestens so viele Stunden mal Anschlussleistung.",
    "peaks": "Anzahl der gemessenen Spitzen, deren Mittel statt der Anschlussleistung zählt.",
    "of": "Für die Einheit % und für Grenzen: die Preise, deren Summe gemeint ist.",
    "factor": "Mit Haken ist 100 % der volle Preis: 70 % senkt ihn, 140 % erhöht ihn; den Faktor 1,05 tragen Sie als "
    "105 ein. Ohne Haken kommt der Prozentsatz zum Preis hinzu.",
    "limit": "Der Preis ist dann die Unter- oder Obergrenze dieser Summe.",
    "final_price": "Der Preis enthält die Umsatzsteuer schon.",
    "part_of": "Wird zusammen mit diesem Entgelt berechnet.",
    "office_from": "Etwa 07:00. Das Entgelt fällt nur außerhalb der Geschäftszeit an.",
    "formula": "Etwa P0 * (0,4 + 0,6 * EG/EG0). P0 ist der Basispreis, P_alt der bisherige Preis; EG steht für einen "
    "der Indizes unten, EG0 für seinen Basiswert, EG_alt für seinen Wert bei der vorigen Änderung. Möglich sind auch "
    "min(a; b), max(a; b), runden(a; 2) und abschneiden(a; 2).",
    "change_dates": "Tag und Monat, mehrere mit Komma: 01.01., 01.07.",
    (Clause, "decimals"): "Leer: so viele wie der Basispreis.",
    "review_percent": "Bewegt sich die Formel um mehr, ist eine Änderung außer der Reihe erlaubt.",
    "terms": "Ein Eintrag für jedes Formelzeichen.",
    "symbol": "Wie in der Formel, etwa EG.",
    "series": "Ihr Kürzel. Eine neue Reihe können Sie danach anlegen.",
    "base_year": "Leer bei einem Lohn oder Preis.",
    (Term, "months"): "6 für Mai bis Oktober.",
    "lag": "2, wenn zum 1. Januar der Oktober der letzte Monat ist.",
    "weights": "Eines je Monat oder Wert, mit Semikolon: 170; 150; 130. Leer: alle gleich.",
    (Term, "decimals"): "Leer: ungerundet.",
    (Dunning, "fees"): "Es gilt die erste Zeile, die zu Mahnstufe und Forderung passt. Leere Felder passen immer.",
    "interest_rate": "Im Jahr. Ohne eigenen oder gesetzlichen Satz fallen keine Zinsen an.",
    "return_fee_needs_lack_of_funds": "Das Entgelt für die Rücklastschrift fällt nur dann an.",
    "clause_from_days": "31 und darunter 1 für „im Dezember“ vor dem 1. Januar.",
    "levy_days": "42 für sechs Wochen.",
    "levy_objection": "Wer widerspricht, behält die bisherigen Preise.",
    (Version, "valid_from"): "Die Fassung gilt bis zum Beginn der nächsten.",
    "note": "Steht auf dem veröffentlichten Preisblatt.",
    "provisional": "Die endgültigen Preise stehen erst nachträglich fest. Bis dahin gehen Schluss- und "
    "Zwischenrechnungen vorläufig hinaus, und Jahresabrechnungen warten.",
    "invented": "Kennzeichnet Preise, die nur der Vorführung dienen.",
}


def help_for(model: type[Frozen], name: str) -> str:
    return _HELP.get((model, name), _HELP.get(name, ""))


@dataclass(frozen=True)
class Layout:
    """The fields in plain view, and the folded groups by title. A field that is named nowhere is folded last."""

    main: str
    folds: tuple[tuple[str, str], ...] = ()


# The row of a tier: the headings of its cells, and the words beside its ticks.
TIER_COLUMNS = {
    "starts": "Von",
    "up_to": "Bis einschl.",
    "price": "Netto",
    "gross": "Brutto",
    "base_price": "Basis (P0)",
}
TIER_TICKS = {"agreed": "vereinbart", "flat": "pauschal"}

_TIERS = ("Staffel: Zonen oder Stufen", "tiering tier_by tiers")
_PRINTED = ("Andere Einheiten zur Kontrolle", "printed")
_DERIVED = ("Prozentsatz, Faktor, Mindest- oder Höchstpreis", "of factor limit")
LAYOUTS: dict[type[Frozen], Layout] = {
    Version: Layout("valid_from announced_on reason reason_text note bill_notice"),
    Tariff: Layout("name note"),
    Component: Layout(
        "name kind unit price gross agreed optional per_meter tariffs",
        (
            _TIERS,
            ("Bindung an eine Klausel", "clause base_price computed_price"),
            _PRINTED,
            ("Befristung und Jahreszeit", "valid_from valid_until months lapses"),
            ("Mindestmenge, Aufrunden, Leistungsspitzen", "minimum minimum_hours round_up_to peaks"),
            _DERIVED,
        ),
    ),
    Fee: Layout(
        "name unit vat price gross final_price agreed",
        (_TIERS, ("Bedingungen", "part_of only_if office_from office_until"), _DERIVED, _PRINTED),
    ),
    Clause: Layout("name formula change_dates decimals rounding terms"),
    Term: Layout("symbol series role base_value base_year months lag"),
    Dunning: Layout("levels fees interest_rate statutory_interest return_fee return_fee_needs_lack_of_funds"),
}
