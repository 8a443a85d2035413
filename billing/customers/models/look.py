import re
from base64 import b64encode

from django.core.exceptions import ValidationError
from django.db import models

from core import colours, german
from core.guards import AppendOnly

GROUND = "#f7f3ef"
"""The darkest ground on which letters and portal set text in the colour."""
PLACEHOLDERS = ("name", "kundennummer", "vertrag", "lieferstelle", "titel", "nummer", "datum", "versorger", "portal")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_MAIL_TEXT = """Guten Tag,

im Anhang erhalten Sie von uns: {titel}
Vertrag {vertrag}, Lieferstelle {lieferstelle}

Sie finden das Schreiben auch im Postfach des Kundenportals: {portal}

Mit freundlichen Grüßen
{versorger}"""


def filled(text: str, values: dict[str, str]) -> str:
    """In one pass, so that braces in a value stay as they are."""
    return _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), text)


def validate_placeholders(text: str) -> None:
    known = german.listing(f"{{{name}}}" for name in PLACEHOLDERS)
    if unknown := [name for name in _PLACEHOLDER.findall(text) if name not in PLACEHOLDERS]:
        raise ValidationError(f"Den Platzhalter {{{unknown[0]}}} gibt es nicht. Möglich sind {known}.")
    if re.search("[{}]", _PLACEHOLDER.sub("", text)):
        raise ValidationError("Eine geschweifte Klammer steht allein. Ein Platzhalter sieht so aus: {name}")


def validate_colour(colour: str) -> None:
    if not re.fullmatch("#[0-9a-fA-F]{6}", colour):
        raise ValidationError("Bitte geben Sie die Farbe als # mit sechs Zeichen an, zum Beispiel #1a5fb4.")
    if (readable := colours.readable_on(GROUND, colour)) != colour.lower():
        raise ValidationError(
            f"Schrift in dieser Farbe ist auf hellem Grund schlecht lesbar (Kontrast unter 4,5 : 1). "
            f"Der nächste lesbare Ton ist {readable}."
        )


class Look(models.Model):
    """Logo, colour and texts. A change is a new row, because each document names the one that it was issued with."""

    logo = models.BinaryField(default=b"")
    """A PNG that we encoded ourselves."""
    colour = models.CharField("Farbe", max_length=7, default="#b4441c", validators=[validate_colour])
    tagline = models.CharField("Zeile unter Name oder Logo", max_length=60, blank=True, default="Fernwärme")
    closing = models.CharField("Grußformel", max_length=60, default="Mit freundlichen Grüßen")
    signature = models.CharField(
        "Zeile unter dem Gruß", max_length=80, blank=True, help_text="Leer: der Name des Versorgers."
    )
    postscript = models.TextField(
        "Hinweis nach dem Gruß", max_length=300, blank=True, help_text="Etwa Öffnungszeiten oder Störungsnummer."
    )
    mail_subject = models.CharField(
        "Betreff", max_length=150, default="{versorger}: {titel}", validators=[validate_placeholders]
    )
    mail_text = models.TextField("Text", max_length=3000, default=_MAIL_TEXT, validators=[validate_placeholders])

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Gestaltung"
        verbose_name_plural = "Gestaltung"

    def __str__(self) -> str:
        return "Gestaltung"

    @classmethod
    def numbered(cls, pk: int | None) -> Look:
        """None is the built-in look."""
        return cls.objects.get(pk=pk) if pk else cls()

    @property
    def logo_uri(self) -> str:
        return f"data:image/png;base64,{b64encode(self.logo).decode()}" if self.logo else ""
