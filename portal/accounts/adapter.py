from allauth.account.adapter import DefaultAccountAdapter
from django.http import HttpRequest

from billing.customers.models import Utility


class Adapter(DefaultAccountAdapter):
    def is_open_for_signup(self, request: HttpRequest) -> bool:
        return False

    def format_email_subject(self, subject: str) -> str:
        return f"{Utility.objects.first() or 'Wärmekonto'}: {subject}"
