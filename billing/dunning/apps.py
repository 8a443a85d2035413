from django.apps import AppConfig


class DunningConfig(AppConfig):
    name = "billing.dunning"
    verbose_name = "Mahnwesen"

    def ready(self) -> None:
        from billing import ledger
        from billing.dunning import claim_notices

        ledger.notice_sources.append(claim_notices.add)
