from django.apps import AppConfig


class DunningConfig(AppConfig):
    name = "billing.dunning"
    verbose_name = "Mahnwesen"

    def ready(self) -> None:
        from billing import ledger
        from billing.documents.dispatch import departures
        from billing.dunning import claim_notices, undue_costs

        ledger.notice_sources.append(claim_notices.add_reminders)
        ledger.plan_sources.append(claim_notices.payment_plans)
        ledger.cost_reviews.append(undue_costs.take_back)
        departures.reviews.append(undue_costs.review_late_letters)
