from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from simple_history.models import HistoricalRecords

from billing.customers.models import Contract, Mandate, Singleton
from billing.invoices.models import Bill
from billing.ledger.models import InstalmentPlan
from billing.metering.models import Reading
from core import german
from core.fields import MoneyField, QuantityField
from core.guards import AppendOnly
from tariffs.models import SheetVersion

MAX_TEXT = 2000


class ServiceSettings(Singleton):
    """What customers may do without asking."""

    instalment_down = models.PositiveSmallIntegerField(
        "Abschlag senken um höchstens %",
        default=10,
        validators=[MaxValueValidator(100)],
        help_text="Gemessen am Abschlag, den zuletzt eine Rechnung oder Sie festgelegt haben.",
    )
    instalment_up = models.PositiveSmallIntegerField(
        "Abschlag erhöhen um höchstens %", default=100, validators=[MaxValueValidator(1000)]
    )
    instalment_changes = models.PositiveSmallIntegerField(
        "Eigene Änderungen in zwölf Monaten",
        default=6,
        validators=[MaxValueValidator(100)],
        help_text="Jede erzeugt einen Brief. Bei 0 wird aus jedem Wunsch eine Anfrage.",
    )
    reading_days = models.PositiveSmallIntegerField(
        "Zählerstände rückwirkend für Tage",
        default=60,
        validators=[MinValueValidator(1), MaxValueValidator(366)],
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = "Grenzen der Selbstbedienung"
        verbose_name_plural = "Grenzen der Selbstbedienung"
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_service_settings")]

    def __str__(self) -> str:
        return "Grenzen der Selbstbedienung"


class Kind(models.TextChoices):
    INSTALMENT = "instalment", "Anderer Abschlag"
    MOVE = "move", "Umzug"
    CAPACITY = "capacity", "Andere Anschlussleistung"
    BILL = "bill", "Einwand gegen eine Rechnung"
    PRICE = "price", "Widerspruch gegen eine Preisänderung"
    PARTS = "parts", "Ratenzahlung"


class State(models.TextChoices):
    NEW = "new", "eingegangen"
    ANSWERED = "answered", "in Bearbeitung"
    ACCEPTED = "accepted", "angenommen"
    DECLINED = "declined", "abgelehnt"
    WITHDRAWN = "withdrawn", "zurückgezogen"


OPEN = (State.NEW, State.ANSWERED)
_NEEDS = {Kind.INSTALMENT: ("amount",), Kind.MOVE: ("day",), Kind.CAPACITY: ("kw", "day")}
_NEEDS |= {Kind.BILL: ("bill",), Kind.PRICE: ("version",), Kind.PARTS: ("day", "previous")}


class Request(models.Model):
    """A customer's wish that staff decide. It changes nothing by itself."""

    number = models.CharField("Nummer", max_length=30, unique=True)
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="requests", verbose_name="Vertrag")
    kind = models.CharField("Art", max_length=12, choices=Kind)
    state = models.CharField("Stand", max_length=12, choices=State, default=State.NEW, db_index=True)
    received_on = models.DateField("Eingegangen am")
    closed_on = models.DateField("Erledigt am", null=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+", verbose_name="Zugang"
    )
    message = models.TextField("Nachricht", max_length=MAX_TEXT, blank=True)

    amount = MoneyField("Abschlag", null=True)
    kw = QuantityField("Anschlussleistung in kW", null=True)
    previous = QuantityField("Bisher", null=True)
    """The instalment, the kW or the arrears at the time of asking."""
    day = models.DateField("Zum", null=True)
    address = models.JSONField("Neue Anschrift", default=dict)
    successor = models.CharField("Nachfolger", max_length=200, blank=True)
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="+", verbose_name="Rechnung")
    version = models.ForeignKey(SheetVersion, models.PROTECT, null=True, related_name="+", verbose_name="Fassung")
    parts = models.PositiveSmallIntegerField("Zahl der Raten", null=True)
    part_amount = MoneyField("Höchste Rate", null=True)
    """A request to pay in parts names either their number or this."""
    last_deferral = models.PositiveBigIntegerField(default=0, editable=False)
    """The id of the contract's newest deferral at the time of asking. Only a later one grants the request."""
    topic = models.CharField(max_length=40, editable=False)
    """The kind, with the bill or version that it is about. A contract has one open request on each."""

    class Meta:
        verbose_name = "Anfrage"
        verbose_name_plural = "Anfragen"
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["contract", "topic"], condition=models.Q(state__in=OPEN), name="one_open_request_per_topic"
            ),
            *(
                models.CheckConstraint(
                    condition=~models.Q(kind=kind.value) | models.Q(**{f"{name}__isnull": False for name in names}),
                    name=f"{kind.value}_request_is_complete",
                )
                for kind, names in _NEEDS.items()
            ),
        ]

    def __str__(self) -> str:
        return f"Anfrage {self.number}"

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def subject(self) -> str:
        if self.bill:
            return f"Einwand gegen die Rechnung {self.bill}"
        if self.version:
            return f"Widerspruch gegen die Preise ab {german.day(self.version.valid_from)}"
        if self.day and self.kind == Kind.PARTS:
            wished = f"{self.parts} Monatsraten"
            if self.part_amount:
                wished = f"Monatsraten bis {german.euro(self.part_amount)}"
            return f"Zahlung in {wished} ab {german.day(self.day)}"
        if self.day and self.kw is not None:
            return f"Anschlussleistung von {german.quantity(self.kw)}\u00a0kW ab {german.day(self.day)}"
        return f"Auszug zum {german.day(self.day)}" if self.day else f"Abschlag von {german.euro(self.amount or 0)}"


class Reply(models.Model):
    request = models.ForeignKey(Request, models.CASCADE, related_name="replies", verbose_name="Anfrage")
    dated = models.DateField("Datum")
    text = models.TextField("Antwort", max_length=MAX_TEXT)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+", verbose_name="Von"
    )

    class Meta:
        verbose_name = "Antwort"
        verbose_name_plural = "Antworten"
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Antwort vom {german.day(self.dated)}"


class OwnPlan(models.Model):
    """Marks a plan that the customer set, and that therefore does not move the limits."""

    plan = models.OneToOneField(InstalmentPlan, models.PROTECT, primary_key=True, related_name="own")

    def __str__(self) -> str:
        return str(self.plan)


class Photo(models.Model):
    """A JPEG that we encoded ourselves. It belongs to the contract, since the meter outlives its occupants."""

    reading = models.OneToOneField(Reading, models.CASCADE, primary_key=True, related_name="photo")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="photos")
    file = models.FileField(max_length=200)

    def __str__(self) -> str:
        return f"Foto zum Stand {self.reading}"


class Consent(models.Model):
    """What stands in for the signature under a mandate that was granted or changed online."""

    mandate = models.ForeignKey(Mandate, models.PROTECT, related_name="consents", verbose_name="SEPA-Mandat")
    given_at = models.DateTimeField("Erteilt am", auto_now_add=True)
    login = models.EmailField("Zugang")
    holder = models.CharField("Kontoinhaber", max_length=140)
    iban = models.CharField("IBAN", max_length=34)
    wording = models.TextField("Wortlaut")

    guards = (AppendOnly(),)

    class Meta:
        verbose_name = "Online erteiltes Mandat"
        verbose_name_plural = "Online erteilte Mandate"
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.mandate)
