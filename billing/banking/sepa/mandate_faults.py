"""Finds the stored mandates that a bank may refuse, and tells staff of them."""

from datetime import date

from django.db.models import Count, Q, QuerySet
from django.db.models.functions import Left, Upper

from billing.customers import alerts
from billing.customers.models import Mandate
from billing.customers.models.mandates import EEA


def _in_use(on: date) -> QuerySet[Mandate]:
    return Mandate.objects.exclude(revoked_on__lte=on)


def with_faulty_reference(on: date) -> QuerySet[Mandate]:
    """Picks the unrevoked mandates whose reference has a misplaced slash, or differs from another only in case."""
    spellings = Mandate.objects.order_by().values(capitals=Upper("reference")).annotate(count=Count("pk"))
    shared = spellings.filter(count__gt=1).values("capitals")
    slash = Q(reference__startswith="/") | Q(reference__endswith="/") | Q(reference__contains="//")
    return _in_use(on).alias(capitals=Upper("reference")).filter(slash | Q(capitals__in=shared))


def to_correct(on: date) -> QuerySet[Mandate]:
    """Picks those, and the unrevoked mandates that lack a BIC which they need."""
    without_bic = Q(bic="") & ~Q(country__in=sorted(EEA))
    mandates = _in_use(on).alias(country=Left("iban", 2))
    return mandates.filter(without_bic | Q(pk__in=with_faulty_reference(on).values("pk")))


def watch(on: date) -> None:
    """Keeps the alert up to date. It names no count, since each new wording is mailed to staff."""
    text = (
        "Bei manchen SEPA-Mandaten fehlt der BIC, oder die Bank kann ihre Referenz ablehnen. "
        "Sie finden sie in der Liste der Mandate mit dem Stand „zu berichtigen“."
    )
    alerts.tell("mandates", text if to_correct(on).exists() else "", "admin:customers_mandate_changelist")
