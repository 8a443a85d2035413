from django.apps import AppConfig


class AccountsConfig(AppConfig):
    name = "portal.accounts"
    verbose_name = "Zugänge"

    def ready(self) -> None:
        from billing.documents import archive
        from portal.accounts import codes

        archive.register(codes.KIND, codes.letter_context, paper_only=codes.for_paper)
