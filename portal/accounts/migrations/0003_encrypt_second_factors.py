"""Encrypts the secrets of second factors that were stored in the clear."""

from collections.abc import Iterator
from typing import Any

from django.db import migrations

from portal.accounts.encryption import PREFIX, SECRET_NAMES, decrypt, encrypt


def _secrets(apps: Any) -> Iterator[tuple[Any, str]]:
    for factor in apps.get_model("mfa", "Authenticator").objects.filter(type__in=SECRET_NAMES):
        yield factor, SECRET_NAMES[factor.type]


def encrypt_all(apps: Any, editor: Any) -> None:
    if editor.connection.vendor == "sqlite":
        editor.execute("PRAGMA secure_delete = ON")  # Or the old text could stay in the file's unused space.
    for factor, name in _secrets(apps):
        if not factor.data[name].startswith(PREFIX):
            factor.data[name] = encrypt(factor.data[name])
            factor.save(update_fields=["data"])


def decrypt_all(apps: Any, editor: Any) -> None:
    for factor, name in _secrets(apps):
        factor.data[name] = decrypt(factor.data[name])
        factor.save(update_fields=["data"])


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_initial"), ("mfa", "0003_authenticator_type_uniq")]

    operations = [migrations.RunPython(encrypt_all, decrypt_all)]
