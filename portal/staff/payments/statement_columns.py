"""The form in which staff say what the columns of a bank's table mean."""

from collections import Counter
from datetime import date
from typing import Any

from django import forms
from django.utils.text import Truncator

from billing.banking.statements.formats.picked import Outline, Pick
from core import german
from core.fields import grouped_iban
from core.tables import Column

# The label, the help and the usual headings, by the field of `Layout`.
_ROLES = {
    "day": ("Buchungstag", "Nicht der Tag der Wertstellung.", "Buchungsdatum|Buchung|Datum|Date|Booking Date"),
    "amount": ("Betrag", "Ausgänge haben ein Minus oder ein Kennzeichen in einer eigenen Spalte.", "Umsatz|Amount"),
    "side": ("Kennzeichen für Soll und Haben", "Nur wenn der Betrag kein Vorzeichen hat.", "Soll/Haben|S/H"),
    "credit": ("Eingang (Haben)", "Statt „Betrag“, wenn Eingänge und Ausgänge getrennt stehen.", "Haben|Eingang"),
    "debit": ("Ausgang (Soll)", "", "Soll|Ausgang"),
    "name": ("Name des Zahlers oder Empfängers", "", "Name|Auftraggeber/Empfänger|Partner Name|Zahler"),
    "iban": ("IBAN des Zahlers oder Empfängers", "", "Partner IBAN|Gegenkonto|IBAN Gegenkonto"),
    "kind": ("Art der Buchung", "Daran werden Rücklastschriften und Sammelbuchungen erkannt.", "Umsatzart"),
    "status": ("Status", "Vorgemerkte Umsätze werden nicht übernommen.", "Buchungsstatus"),
    "currency": ("Währung", "", "Currency"),
    "balance": ("Saldo nach der Buchung", "", "Saldo|Kontostand|Balance"),
    "end_to_end_id": ("End-to-End-Referenz", "", "End-to-End-ID"),
    "mandate": ("Mandatsreferenz", "", "Mandat"),
    "account": ("Ihr eigenes Konto", "Falls es in jeder Zeile steht.", "Auftragskonto"),
}
_PURPOSE = Column("Verwendungszweck", ("Zweck", "Text", "Beschreibung", "Payment Reference", "Description"))
_WAYS_TO_AN_AMOUNT = ({"amount"}, {"amount", "side"}, {"credit", "debit"})


class ColumnsForm(forms.Form):
    def __init__(self, data: Any, *, outline: Outline, own_ibans: list[str]) -> None:
        super().__init__(data, prefix="spalte")
        self.outline = outline
        choices = [(place, self._describe(place)) for place in range(len(outline.headings))]
        for role, (label, help_text, headings) in _ROLES.items():
            usual = self._named(Column(label, tuple(headings.split("|"))))
            self.fields[role] = forms.TypedChoiceField(
                label=label, help_text=help_text, choices=[("", "keine Spalte"), *choices], coerce=int,
                empty_value=None, required=role == "day", initial=usual[0] if len(usual) == 1 else None,
            )  # fmt: skip
        self.fields["purposes"] = forms.TypedMultipleChoiceField(
            label="Verwendungszweck", help_text="Mehrere Spalten werden aneinandergehängt.", choices=choices,
            coerce=int, widget=forms.CheckboxSelectMultiple, initial=self._named(_PURPOSE),
        )  # fmt: skip
        self.fields["own_iban"] = forms.ChoiceField(
            label="Konto für Dateien, die keines nennen", choices=[(iban, grouped_iban(iban)) for iban in own_ibans]
        )
        self.order_fields(["day", "purposes"])

    def _describe(self, place: int) -> str:
        heading = Truncator(self.outline.headings[place]).chars(30)
        examples = self.outline.examples(place)
        if not examples:
            return f"{heading} (leer)"
        example = german.day(examples[0]) if isinstance(examples[0], date) else str(examples[0])
        return f"{heading}: {Truncator(example).chars(30)}"

    def _named(self, column: Column) -> list[int]:
        return [place for place, heading in enumerate(self.outline.headings) if column.is_named(heading)]

    def _places(self) -> dict[str, int]:
        return {role: self.cleaned_data[role] for role in _ROLES if self.cleaned_data.get(role) is not None}

    def clean(self) -> None:
        places = self._places()
        if places.keys() & {"amount", "side", "credit", "debit"} not in _WAYS_TO_AN_AMOUNT:
            self.add_error(None, "Bitte wählen Sie entweder „Betrag“ oder sowohl „Eingang“ als auch „Ausgang“.")
        uses = Counter([*places.values(), *self.cleaned_data.get("purposes", [])])
        for place in (place for place, count in uses.items() if count > 1):
            self.add_error(None, f"Die Spalte „{self.outline.headings[place]}“ ist mehrfach gewählt.")

    def pick(self) -> Pick:
        purposes = sorted(self.cleaned_data["purposes"])
        return Pick(self.outline.signature, self._places(), purposes, self.cleaned_data["own_iban"])
