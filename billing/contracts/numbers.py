"""Suggests the next number of a customer or contract, in whatever pattern the utility has used."""

import re

from billing.customers.models import Contract, Customer


def next_free(model: type[Customer] | type[Contract]) -> str:
    """One above the highest number that looks like the one entered last."""
    numbers = model.objects.values_list("number", flat=True)
    latest = numbers.filter(number__regex=r"[0-9]$").order_by("pk").last() or f"{model._meta.verbose_name!s:.1}-10000"
    prefix = latest.rstrip("0123456789")
    alike = numbers.filter(number__regex=rf"^{re.escape(prefix)}[0-9]+$").order_by().iterator()
    highest = max(int(number[len(prefix) :]) for number in (latest, *alike))
    return f"{prefix}{highest + 1:0{len(latest) - len(prefix)}}"
