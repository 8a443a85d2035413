"""The admin's first page: what waits for somebody."""

from typing import Any

from django.http import HttpRequest

from billing.banking.matching import queue
from billing.customers.models import Alert, Contract, Customer
from billing.documents.dispatch import outbox
from billing.documents.dispatch.models import Channel
from billing.invoices.models import RunItem
from billing.metering.models import Reading


def dashboard(request: HttpRequest, context: dict[str, Any]) -> dict[str, Any]:
    held = RunItem.objects.filter(current=True).values("contract").distinct()
    tiles = [
        ("Zurückgehaltene Verträge", "invoices.heldcontract", "", held),
        (
            "Zu prüfende Zählerstände",
            "metering.reading",
            "?status__exact=review",
            Reading.objects.filter(status="review"),
        ),
        ("Zu klärende Umsätze", "banking.movement", "?list=queue", queue()),
        (
            "Briefe für den Druck",
            "dispatch.delivery",
            "?state__exact=waiting&channel__exact=post",
            outbox.waiting(Channel.POST),
        ),
        ("Sendungen mit Problem", "dispatch.delivery", "?list=trouble", outbox.troubled()),
        ("Verträge", "customers.contract", "", Contract.objects.all()),
        ("Kunden", "customers.customer", "", Customer.objects.all()),
    ]
    context["tiles"] = [
        {"title": title, "count": rows.count(), "view": f"admin:{model.replace('.', '_')}_changelist", "query": query}
        for title, model, query, rows in tiles
        if request.user.has_perm(model.replace(".", ".view_"))
    ]
    context["alerts"] = Alert.objects.all()
    return context
