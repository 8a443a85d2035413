"""Which section of the handbook explains which page of the admin.

A comment below a heading names the section's topics: `<!-- hilfe: customers.contract admin:ledger_account -->`.
"""

from functools import cache

from portal.staff.handbook import pages


@cache
def _sections() -> dict[str, pages.Section]:
    return {topic: section for section in pages.sections() for topic in section.topics}


def section_for(view_name: str, route: str) -> pages.Section | None:
    """Return the section that names the route itself, or else the model below whose list the route lies."""
    app_and_model = route.split("/")[1:3]
    return _sections().get(view_name) or _sections().get(".".join(app_and_model))
