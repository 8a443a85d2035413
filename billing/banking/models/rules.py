from django.core.exceptions import ValidationError
from django.db import models
from simple_history.models import HistoricalRecords

from core.fields import IbanField
from core.text import folded

_FEWEST_LETTERS = 3


class Rule(models.Model):
    """Says which movements are not for heat. All that it states must fit."""

    label = models.CharField("Bezeichnung", max_length=100, help_text="Steht als Vermerk am Umsatz, etwa „Spende“.")
    text = models.CharField(
        "Verwendungszweck enthält", max_length=140, blank=True,
        help_text="Am besten ein Wort, das jedes Mal vorkommt, etwa „Geschäftsanteil“.",
    )  # fmt: skip
    name = models.CharField("Name enthält", max_length=140, blank=True, help_text="Der Zahler oder der Empfänger.")
    iban = IbanField("IBAN", blank=True, help_text="Das Konto des Zahlers oder des Empfängers.")

    history = HistoricalRecords()

    class Meta:
        verbose_name = "Regel für Umsätze"
        verbose_name_plural = "Regeln für Umsätze"
        ordering = ["label", "id"]

    def __str__(self) -> str:
        return self.label

    def clean(self) -> None:
        if not (self.text or self.name or self.iban):
            raise ValidationError("Bitte geben Sie einen Verwendungszweck, einen Namen oder eine IBAN an.")
        short = [name for name in ("text", "name") if (words := getattr(self, name)) and _is_too_short(words)]
        if short:
            message = "Bitte geben Sie mindestens drei Buchstaben oder Ziffern an, sonst trifft die Regel zu viel."
            raise ValidationError(dict.fromkeys(short, message))


def _is_too_short(words: str) -> bool:
    return len(folded(words)) < _FEWEST_LETTERS
