from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models.parties import Network
from billing.customers.models.shared import invented_field, year_field
from core import german
from core.fields import QuantityField
from core.money import rounded


def _within(field: str, most: int, message: str) -> models.CheckConstraint:
    condition = models.Q(**{field: None}) | models.Q(**{f"{field}__range": (0, most)})
    return models.CheckConstraint(condition=condition, name=f"{field}_in_range", violation_error_message=message)


class NetworkYear(models.Model):
    """What the utility must publish about a network's calendar year. A figure that is not known yet stays empty."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="years", verbose_name="Wärmenetz")
    year = year_field()
    fed_in = QuantityField("Eingespeist in MWh", unit="MWh", null=True, blank=True)
    drawn = QuantityField(
        "Entnommen in MWh", unit="MWh", null=True, blank=True, help_text="Von Kunden und von eigenen Einrichtungen."
    )
    primary_energy_factor = QuantityField("Primärenergiefaktor", null=True, blank=True)
    renewable_share = QuantityField("Erneuerbare Energien in %", null=True, blank=True)
    greenhouse_gases = QuantityField(
        "Treibhausgase in t", null=True, blank=True, help_text="CO₂-Äquivalente des ganzen Netzes in diesem Jahr."
    )
    origin_proof = models.CharField(
        "Herkunftsnachweise",
        max_length=300,
        blank=True,
        help_text="Nur wenn Sie einen Anteil erneuerbarer Wärme oder Abwärme zugesagt haben: wie er belegt ist.",
    )
    co2_factor = QuantityField(
        "Emissionsfaktor in kg CO₂/kWh",
        null=True,
        blank=True,
        help_text="Je kWh Brennstoff (Heizwert), einheitlich für das Netz. Erdgas allein hat 0,20088.",
    )
    fuel_ratio = QuantityField(
        "Brennstoff je kWh Wärme, in kWh",
        null=True,
        blank=True,
        help_text="Je gelieferter kWh; bei Kraft-Wärme-Kopplung nur der Teil, der auf die Wärme entfällt.",
    )
    ets_share = QuantityField(
        "Anteil im EU-Emissionshandel in %",
        null=True,
        blank=True,
        help_text="Der Teil der Emissionen, der aus solchen Anlagen stammt; 0, wenn es keine gibt.",
    )
    invented = invented_field()
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Netzdaten eines Jahres"
        verbose_name_plural = "Netzdaten"
        ordering = ["network", "-year"]
        constraints = [
            models.UniqueConstraint(fields=["network", "year"], name="one_row_per_network_year"),
            models.CheckConstraint(
                condition=models.Q(fed_in=None, drawn=None) | models.Q(fed_in__isnull=False, drawn__isnull=False),
                name="heat_fed_in_and_drawn_together",
                violation_error_message="Für die Netzverluste braucht es die eingespeiste und die entnommene Wärme.",
            ),
            models.CheckConstraint(
                condition=models.Q(drawn__gte=0, drawn__lte=models.F("fed_in")),
                name="heat_drawn_within_fed_in",
                violation_error_message="Es kann nicht mehr Wärme entnommen als eingespeist worden sein.",
            ),
            models.CheckConstraint(
                condition=models.Q(primary_energy_factor__range=(0, 10)),
                name="primary_energy_factor_in_range",
                violation_error_message="Der Primärenergiefaktor muss zwischen 0 und 10 liegen, zum Beispiel 0,45.",
            ),
            models.CheckConstraint(
                condition=models.Q(renewable_share__range=(0, 100)),
                name="renewable_share_in_percent",
                violation_error_message="Der Anteil erneuerbarer Energien muss zwischen 0 und 100 Prozent liegen.",
            ),
            models.CheckConstraint(
                condition=models.Q(co2_factor=None, fuel_ratio=None, ets_share=None)
                | models.Q(co2_factor__isnull=False, fuel_ratio__isnull=False, ets_share__isnull=False),
                name="co2_figures_together",
                violation_error_message="Für die CO₂-Kosten braucht es alle drei Angaben: Emissionsfaktor, "
                "Brennstoff je kWh Wärme und den Anteil im EU-Emissionshandel (auch wenn er 0 ist).",
            ),
            _within("co2_factor", 1, "Der Emissionsfaktor muss zwischen 0 und 1 liegen: in kg, nicht in g je kWh."),
            _within("fuel_ratio", 10, "Der Brennstoff je kWh Wärme muss zwischen 0 und 10 liegen, zum Beispiel 1,25."),
            _within("ets_share", 100, "Der Anteil im EU-Emissionshandel muss zwischen 0 und 100 Prozent liegen."),
        ]

    def __str__(self) -> str:
        return f"{self.network} {self.year}"

    @property
    def lacking(self) -> list[str]:
        """What bills need and this year does not give."""
        kinds = {share.kind for share in self.shares.all()}
        figures = {
            "Treibhausgase": self.greenhouse_gases,
            "Primärenergiefaktor": self.primary_energy_factor,
            "Anteil erneuerbarer Energien": self.renewable_share,
            "Angaben für die CO₂-Kosten": self.co2_factor,
        }
        mixes = [str(kind.label) for kind in MixShare.Kind if kind not in kinds]
        return mixes + [name for name, value in figures.items() if value is None]

    @property
    def losses(self) -> Decimal | None:
        """In MWh (§ 1a (2) AVBFernwärmeV)."""
        return None if self.fed_in is None or self.drawn is None else self.fed_in - self.drawn

    @property
    def loss_percent(self) -> Decimal | None:
        """Of the heat fed in."""
        losses = self.losses
        return (
            rounded(Fraction(losses) * 100 / Fraction(self.fed_in), 1) if self.fed_in and losses is not None else None
        )


class MixShare(models.Model):
    """The part of a year's heat that came from one energy source, or from one technology."""

    class Kind(models.TextChoices):
        SOURCE = "source", "Energieträger"
        TECHNOLOGY = "technology", "Erzeugungstechnik"

    facts = models.ForeignKey(NetworkYear, models.CASCADE, related_name="shares", verbose_name="Netzdaten")
    kind = models.CharField("Art", max_length=10, choices=Kind)
    name = models.CharField("Bezeichnung", max_length=60)
    percent = QuantityField("Anteil in %")
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Anteil am Energiemix"
        verbose_name_plural = "Energiemix"
        ordering = ["kind", "-percent", "name"]
        constraints = [
            models.UniqueConstraint(fields=["facts", "kind", "name"], name="one_share_per_name"),
            _within("percent", 100, "Ein Anteil muss zwischen 0 und 100 Prozent liegen."),
        ]

    def __str__(self) -> str:
        return f"{self.name} {german.quantity(self.percent)} %"


def mix_fault(percents: Iterable[Decimal]) -> str:
    """Why the shares of one kind are no whole. Rounded shares may miss it by half a point."""
    whole = sum(percents, Decimal(0))
    return f"die Anteile ergeben {german.quantity(whole)} % statt 100 %" if abs(whole - 100) * 2 > 1 else ""
