from django import template
from django.http import HttpRequest

from portal.staff.handbook import topics
from portal.staff.handbook.pages import Section

register = template.Library()


@register.simple_tag
def help_section(request: HttpRequest) -> Section | None:
    """Return the section of the handbook that explains the page being shown."""
    match = request.resolver_match
    return topics.section_for(match.view_name, match.route) if match else None
