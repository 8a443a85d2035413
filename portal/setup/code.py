"""The code that guards the first visit. It is derived from the secret key, so it is stored nowhere."""

from django.conf import settings
from django.contrib.admin.models import LogEntry
from django.db.models import Q
from django.utils.crypto import constant_time_compare

from portal.accounts import codes
from portal.accounts.models import User
from portal.setup.models import FirstVisit


def is_needed() -> bool:
    """Tell whether no staff login has ever been made, in the browser or by a command.

    The change log counts too, so that taking the rights from the last staff login does not open the setup again.
    """
    staff = User.objects.filter(Q(is_staff=True) | Q(is_superuser=True))
    return not (staff.exists() or FirstVisit.objects.exists() or LogEntry.objects.exists())


def current() -> str | None:
    """Return the code as `serve` prints it, or None once there has been a staff login."""
    if not is_needed():
        return None
    return codes.in_groups(codes.derived("setup", settings.SITE_URL))


def matches(typed: str) -> bool:
    """Tell whether this is the current code, whatever its case, blanks and dashes."""
    expected = current()
    return expected is not None and constant_time_compare(codes.as_printed(typed), codes.as_printed(expected))
