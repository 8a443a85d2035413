"""Tells staff: on the admin's start page for as long as it holds, and by one e-mail for each new wording."""

from django.db import transaction

from billing.customers.models import Alert, Utility
from core.tasks import mail


def tell(key: str, text: str, view: str) -> None:
    """An empty text withdraws the alert."""
    if not text:
        Alert.objects.filter(key=key).delete()
    elif not Alert.objects.filter(key=key, text=text).exists():
        Alert.objects.update_or_create(key=key, defaults={"text": text, "view": view})
        to = list(Utility.objects.values_list("email", flat=True))
        transaction.on_commit(lambda: mail("Wärmekonto: Es gibt etwas zu tun", text, to), robust=True)
