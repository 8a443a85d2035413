"""What the first visit stores. Each step is complete in itself, so the setup can be left and taken up again."""

from django.db import IntegrityError, transaction

from billing.customers.models import Utility
from core.errors import Refusal
from portal.accounts.models import User
from portal.setup import code
from portal.setup.models import FirstVisit


class AlreadySetUp(Refusal):
    def __init__(self) -> None:
        super().__init__("Diese Installation hat schon einen Zugang zur Verwaltung. Bitte melden Sie sich an.")


@transaction.atomic
def make_first_login(*, typed_code: str, email: str, name: str, password: str) -> User:
    """Create the administrator for whoever knows the code and comes first."""
    if not code.is_needed():
        raise AlreadySetUp
    if not code.matches(typed_code):
        raise Refusal("Dieser Einrichtungscode stimmt nicht. Bitte vergleichen Sie ihn mit der Ausgabe des Servers.")
    try:
        FirstVisit.objects.create(pk=1)
    except IntegrityError:
        raise AlreadySetUp from None
    if User.objects.filter(email=email.lower()).exists():
        raise Refusal(f"Mit {email} meldet sich schon ein Kunde an. Bitte nehmen Sie eine andere Adresse.")
    return User.objects.create_superuser(email, password, name=name)


def add_utility(utility: Utility) -> bool:
    """Store the utility, and tell whether that worked. One that somebody else has entered meanwhile stays."""
    try:
        with transaction.atomic():
            utility.save(force_insert=True)
    except IntegrityError:
        return False
    return True


def is_unfinished() -> bool:
    return FirstVisit.objects.filter(finished=False).exists()


def finish() -> None:
    FirstVisit.objects.update(finished=True)
