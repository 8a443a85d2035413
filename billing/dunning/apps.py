from django.apps import AppConfig


class DunningConfig(AppConfig):
    name = "billing.dunning"
    verbose_name = "Mahnwesen"

    def ready(self) -> None:
        from billing.documents import archive
        from billing.dunning import deferrals, disconnections, letter

        archive.register("reminder", letter.context)
        archive.register("deferral", deferrals.letter_context)
        archive.register("disconnection", disconnections.letter_context)
