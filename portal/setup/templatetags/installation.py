from django import template
from django.utils import timezone

from portal.setup.status import report
from portal.setup.status.findings import Finding

register = template.Library()


@register.simple_tag
def pressing_troubles() -> list[Finding]:
    return report.pressing(timezone.now())
