from django.core.exceptions import ValidationError
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models import Contact
from billing.customers.models.shared import Singleton


def _text(name: str, help_text: str) -> models.TextField:
    return models.TextField(name, max_length=200_000, blank=True, help_text=help_text)


class LegalTexts(Singleton):
    """What the legal pages say beyond the utility's own details."""

    class Arbitration(models.TextChoices):
        NO = "no", "weder bereit noch verpflichtet"
        WILLING = "willing", "bereit"
        OBLIGED = "obliged", "verpflichtet"

    imprint = _text(
        "Impressum",
        "Name, Anschrift, Kontakt, Register und USt-IdNr. kommen aus den Angaben zum Versorger. "
        "Hier steht, was dazukommt, etwa eine Aufsichtsbehörde (§ 5 DDG).",
    )
    privacy = _text(
        "Datenschutz",
        "Zwecke, Rechtsgrundlagen, Empfänger, Speicherdauer, Rechte, Datenschutzbeauftragte und Aufsicht "
        "(Art. 13 DSGVO). Den Verantwortlichen und die Cookies des Portals nennt die Seite selbst.",
    )
    accessibility = _text(
        "Barrierefreiheit",
        "Was das Portal leistet, wie weit es barrierefrei ist, und die Marktüberwachungsbehörde (Anlage 3 BFSG).",
    )
    terms = _text(
        "Versorgungsbedingungen",
        "Ihre allgemeinen Bedingungen im Wortlaut (§ 1a AVBFernwärmeV). Auf die Preise verweist die Seite selbst.",
    )
    arbitration = models.CharField(
        "Teilnahme an Schlichtung",
        max_length=10,
        choices=Arbitration,
        blank=True,
        help_text="Steht im Impressum und bei den Versorgungsbedingungen (§ 36 VSBG).",
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = verbose_name_plural = "Rechtstexte"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_set_of_legal_texts")]

    def __str__(self) -> str:
        return "Rechtstexte"

    def clean(self) -> None:
        if self.takes_part and not self.boards().exists():
            raise ValidationError(
                {"arbitration": "Bitte tragen Sie zuerst die Schlichtungsstelle unter „Anlaufstellen“ ein."}
            )

    @property
    def takes_part(self) -> bool:
        return self.arbitration in (self.Arbitration.WILLING, self.Arbitration.OBLIGED)

    def boards(self) -> models.QuerySet[Contact]:
        return Contact.objects.filter(kind=Contact.Kind.ARBITRATION)

    def missing(self) -> list[str]:
        """The names of what the pages cannot say by themselves."""
        needed = {
            "Datenschutz": self.privacy,
            "Barrierefreiheit": self.accessibility,
            "Versorgungsbedingungen": self.terms,
            "Erklärung zur Schlichtung": self.arbitration,
        }
        return [name for name, text in needed.items() if not text]
