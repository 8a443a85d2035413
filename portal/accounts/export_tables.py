"""What the export holds. Each table names its columns, so that a new field never leaves the house by accident."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.db.models.fields.files import FieldFile

from billing.banking.matching import rules
from billing.customers.models import Customer
from billing.metering.models import Meter, Reading
from portal.accounts.models import User

_ADDRESS = "street house_number postcode town country"
_CUSTOMER = (
    f"number name {_ADDRESS} email phone is_consumer is_business vat_id leitweg_id buyer_reference delivery "
    "member_number member_since member_until"
)
_CONTRACT = (
    "number supply_point__street supply_point__house_number supply_point__postcode supply_point__town "
    "supply_point__label sheet__name:Preisblatt first_day last_day year_starts instalments_per_year billing_months "
    "term_ends renewal_months notice_months mandate__reference mail_care_of mail_street:Rechnungsanschrift_Straße "
    "mail_house_number:Rechnungsanschrift_Hausnummer mail_postcode:Rechnungsanschrift_PLZ "
    "mail_town:Rechnungsanschrift_Ort mail_country:Rechnungsanschrift_Land"
)

# Name: model, columns.
_OF_CUSTOMER = {
    "Verträge": ("customers.Contract", _CONTRACT),
    "SEPA-Mandate": ("customers.Mandate", "reference holder iban bic signed_on last_used_on revoked_on"),
    "Auszahlungskonten": ("customers.RefundAccount", "holder iban bic"),
    "Aktivierungsbriefe": ("accounts.ActivationCode", "document__reference state valid_until used_on"),
}
_OF_CONTRACT = {
    "Tarif und Leistung": (
        "customers.ContractTerms",
        "valid_from tariff kw flow area dwellings return_temp minimum_kwh",
    ),
    "Frühere Preisblätter": ("customers.FormerSheet", "sheet__name:Preisblatt last_day"),
    "Optionen": ("customers.ContractOption", "code quantity qn valid_from valid_until"),
    "Vereinbarte Preise": ("customers.AgreedPrice", "code price valid_from valid_until"),
    "Widersprüche": ("customers.Objection", "change_on received_on"),
    "Leistungsspitzen": ("metering.Peak", "day kw"),
    "Rechnungen": ("invoices.Bill", "number first_day last_day issued_on due_on kwh net gross paid live:Gültig"),
    "Einmalige Rechnungen": ("invoices.OneOffInvoice", "number subject issued_on due_on net gross live:Gültig"),
    "Stornorechnungen": ("invoices.Cancellation", "number issued_on gross reason"),
    "Preisnachlässe": ("invoices.CreditNote", "number title first_day last_day issued_on net gross live:Gültig"),
    "Stornos von Preisnachlässen": (
        "invoices.CreditCancellation",
        "number note__number:Preisnachlass issued_on reason",
    ),
    "Angebote": ("invoices.Offer", "number subject issued_on valid_until gross"),
    "Minderungen": ("invoices.Abatement", "first_day:Von last_day:Bis"),
    "Übernahme aus dem Altsystem": ("invoices.Takeover", "taken_on instalments paid claims credits balance kwh"),
    "Abschlagspläne": ("invoices.InstalmentPlan", "first_due amount per_year announced_on"),
    "Buchungen": ("ledger.Entry", "booked_on kind text reference due_on amount"),
    "Lastschriften und Auszahlungen": ("banking.Transfer", "day holder iban amount purpose state returned_on"),
    "Mahnungen": ("dunning.Reminder", "dated level deadline demanded"),
    "Mahnsperren": ("dunning.ContractHold", "since reason"),
    "Stundungen": ("dunning.Deferral", "agreed_on ended_on state"),
    "Sperrvorgänge": ("dunning.Disconnection", "state earliest_on weighing planned_on cut_on ended_on end_reason"),
    "Inkasso": ("dunning.Handover", "on amount"),
    "Anfragen": (
        "service.Request",
        "number kind state received_on message amount kw day address successor closed_on parts part_amount",
    ),
    "Dokumente": ("documents.Document", "reference title dated"),
}


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    rows: QuerySet[Any]
    columns: str


def _rows(model: str, **lookup: Any) -> QuerySet[Any]:
    return apps.get_model(model).objects.filter(**lookup).order_by("pk")


def _readings(customer: Customer) -> QuerySet[Reading]:
    """Those taken while the customer was supplied, and no other occupant's."""
    supplied = customer.contracts.filter(
        Q(last_day=None) | Q(last_day__gte=OuterRef("day")),
        first_day__lte=OuterRef("day"),
        supply_point=OuterRef("meter__supply_point"),
    )
    at_home = Reading.objects.filter(meter__supply_point__in=customer.contracts.values("supply_point"))
    return at_home.filter(Exists(supplied)).order_by("meter", "day", "-opening")


def tables(customer: Customer, login: User | None) -> Iterator[Table]:
    yield Table("Kunde", Customer.objects.filter(pk=customer.pk), _CUSTOMER)
    yield Table("Frühere Kundendaten", customer.history.order_by("history_date"), f"history_date:Stand {_CUSTOMER}")
    logins = customer.logins.filter(pk=login.pk) if login else customer.logins.all()
    yield Table("Zugänge", logins, "email name is_active last_login:Letzte_Anmeldung")
    tokens = _rows("api.Token", owner__in=logins, for_staff=False)
    yield Table("API-Schlüssel", tokens, "name created_at valid_until last_used_at revoked_at")
    for name, (model, columns) in _OF_CUSTOMER.items():
        yield Table(name, _rows(model, customer=customer), columns)
    readings = _readings(customer)
    meters = Meter.objects.filter(pk__in=readings.values("meter")).order_by("pk")
    yield Table("Zähler", meters, "number unit factor qn remote")
    yield Table("Zählerstände", readings, "meter__number day value meter__unit opening source status")
    for name, (model, columns) in _OF_CONTRACT.items():
        yield Table(name, _rows(model, contract__customer=customer), f"contract__number {columns}")
    paid = _rows("banking.Assignment", entry__contract__customer=customer, undone_on=None)
    yield Table(
        "Zahlungen", paid, "entry__contract__number entry__booked_on entry__amount movement__name movement__iban"
    )
    ibans = rules.own_accounts([customer.name], paid.values_list("movement__name", "movement__iban"))
    ibans.update(customer.mandates.values_list("iban", flat=True))
    ibans.update(_rows("customers.RefundAccount", customer=customer).values_list("iban", flat=True))
    own_rules = rules.about(_rows("banking.Rule"), [customer.name], ibans - {""})
    yield Table("Regeln für Umsätze", _rows("banking.Rule", pk__in=own_rules), "label text name iban")
    sent = _rows("dispatch.Delivery", document__contract__customer=customer)
    yield Table("Versand", sent, "document__reference channel address state sent_on")
    replies = _rows("service.Reply", request__contract__customer=customer)
    yield Table("Antworten", replies, "request__number dated text")
    consents = _rows("service.Consent", mandate__customer=customer)
    yield Table("Online erteilte Mandate", consents, "mandate__reference given_at holder iban wording")


def photos(customer: Customer) -> Iterator[tuple[str, FieldFile]]:
    for photo in _rows("service.Photo", contract__customer=customer).select_related("reading").iterator():
        yield f"{photo.reading.day}-{photo.pk}.jpg", photo.file
