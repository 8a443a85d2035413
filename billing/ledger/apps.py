from django.apps import AppConfig
from django.db.models.signals import post_migrate, pre_migrate

from core import keys


class LedgerConfig(AppConfig):
    name = "billing.ledger"
    verbose_name = "Konten"

    def ready(self) -> None:
        from billing.ledger import signing

        pre_migrate.connect(keys.read_again, sender=self)
        post_migrate.connect(signing.note_signed, sender=self)
