from datetime import datetime
from typing import Any

from django import template
from django.db.models import QuerySet
from django.utils import timezone

from core import german
from portal.staff.parts import finding

register = template.Library()


@register.filter
def tally(counted: int | QuerySet[Any]) -> str:
    """A count, or the capped count of rows: 12 or „über 1.000“."""
    found = finding.count(counted) if isinstance(counted, QuerySet) else counted
    return str(found) if isinstance(found, finding.Capped) else german.number(found)


@register.filter
def moment(when: datetime | None) -> str:
    return f"{timezone.localtime(when):%d.%m.%Y, %H:%M} Uhr" if when else ""
