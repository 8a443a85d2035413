"""Signs the entries that were stored with a seal alone, unless this installation has done so before."""

from typing import Any

from django.db import migrations

from billing.ledger import signing


def sign(apps: Any, editor: Any) -> None:
    if not signing.signed_note().exists():
        signing.sign_again(trust_unchecked=True, model=apps.get_model("ledger", "Entry"))


def forget(apps: Any, editor: Any) -> None:
    signing.signed_note().unlink(missing_ok=True)


class Migration(migrations.Migration):
    dependencies = [("ledger", "0007_signatures")]

    operations = [migrations.RunPython(sign, forget)]
