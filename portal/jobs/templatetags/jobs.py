from django import template
from django.conf import settings
from django.http import HttpRequest

from portal.jobs import keeping
from portal.jobs.models import Job

register = template.Library()


@register.simple_tag
def open_jobs(request: HttpRequest) -> list[Job]:
    return [] if settings.CELERY_TASK_ALWAYS_EAGER else keeping.open_jobs(request)
