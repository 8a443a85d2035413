"""Activation, and the pages on which a login looks after itself."""

from collections.abc import Callable
from typing import Any

from allauth.account.utils import perform_login
from allauth.core import ratelimit
from allauth.mfa.base.views import AuthenticateView, IndexView
from allauth.mfa.totp.views import ActivateTOTPView
from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import FileResponse, HttpRequest, HttpResponse, QueryDict
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from core.cache import one_at_a_time
from core.errors import Refusal
from portal.accounts import codes, export, logins, second_factor
from portal.accounts.forms import ActivationForm, AddressForm, CodeForm, OwnPasswordForm, PasswordForm
from portal.accounts.models import ActivationCode
from portal.customer.access import login_of, private
from portal.jobs.slow import in_worker, to_worker

CUSTOMERS_PER_PAGE = 20


def _limit(request: HttpRequest, action: str, key: str = "", *, count: bool = True) -> None:
    """The actions are those of ACCOUNT_RATE_LIMITS."""
    if not ratelimit.consume(request, action=action, key=key.lower(), dry_run=not count):
        raise ratelimit.RateLimited


def _form_page(
    request: HttpRequest,
    template: str,
    form: Callable[..., forms.Form],
    perform: Callable[[dict[str, Any]], HttpResponseBase],
    **context: Any,
) -> HttpResponseBase:
    bound = form(request.POST if request.method == "POST" else None)
    try:
        if bound.is_valid():
            return perform(bound.cleaned_data)
    except ratelimit.RateLimited:
        return ratelimit.respond_429(request)
    except Refusal as refusal:
        bound.add_error(None, str(refusal))
    return render(request, f"account/{template}.html", {"form": bound, **context})


def _password_page(
    request: HttpRequest, template: str, form: type[OwnPasswordForm], perform: Any, **context: Any
) -> HttpResponseBase:
    """Its tries count with those of every other page that asks for the password again."""
    if not ratelimit.consume(request, action="reauthenticate"):
        return ratelimit.respond_429(request)
    return _form_page(request, template, lambda data: form(data, login=login_of(request)), perform, **context)


def _code(request: HttpRequest, data: dict[str, Any]) -> ActivationCode:
    """Finds a typed code. Only wrong ones count, so a property manager can enter a pile of letters.

    Tries take turns, or several at once would each pass the limit before the first is counted.
    """
    with one_at_a_time("wrong_code"):
        _limit(request, "wrong_code", data["number"], count=False)
        try:
            return codes.find(data["number"], data["code"], on=timezone.localdate())
        except Refusal:
            _limit(request, "wrong_code", data["number"])
            raise


def _dead_link(request: HttpRequest, again: str) -> HttpResponse:
    return render(request, "account/dead_link.html", {"again": again}, status=410)


@never_cache
def activate(request: HttpRequest) -> HttpResponseBase:
    if request.user.is_authenticated:
        return redirect("account_add_customer")

    def perform(data: dict[str, Any]) -> HttpResponse:
        code = _code(request, data)
        _limit(request, "confirmation_mail", f"code {code.pk}")
        logins.start_activation(code, email=data["email"], password=data["password1"], on=timezone.localdate())
        request.session["activating"] = data["email"]
        return redirect("account_activation_sent")

    return _form_page(request, "activate", ActivationForm, perform)


@never_cache
def activation_sent(request: HttpRequest) -> HttpResponse:
    return render(request, "account/activation_sent.html", {"email": request.session.get("activating")})


@never_cache
def confirm(request: HttpRequest, token: str) -> HttpResponseBase:
    try:
        code = logins.pending_activation(token, on=timezone.localdate())
    except logins.DeadLink:
        return _dead_link(request, "account_activate")

    def perform(data: dict[str, Any]) -> HttpResponse:
        _limit(request, "login_failed", f"code {code.pk}")
        login = logins.finish_activation(code, password=data["password"], on=timezone.localdate())
        response = perform_login(request, login)
        messages.success(request, "Willkommen! Ihr Zugang ist eingerichtet.")
        return response

    return _form_page(request, "confirm", PasswordForm, perform, email=code.pending_email)


@private
def home(request: HttpRequest) -> HttpResponse:
    login = login_of(request)
    page = Paginator(login.customers.all(), CUSTOMERS_PER_PAGE).get_page(request.GET.get("seite"))
    return render(request, "account/home.html", {"page": page, "app": second_factor.app_of(login)})


@private
def add_customer(request: HttpRequest) -> HttpResponseBase:
    def perform(data: dict[str, Any]) -> HttpResponse:
        code = _code(request, data)
        codes.redeem(code, login_of(request), on=timezone.localdate())
        messages.success(request, f"Sie sehen jetzt auch die Verträge von {code.customer}.")
        return redirect("account_home")

    return _form_page(request, "add_customer", CodeForm, perform)


@private
def change_address(request: HttpRequest) -> HttpResponseBase:
    def perform(data: dict[str, Any]) -> HttpResponse:
        login = login_of(request)
        _limit(request, "confirmation_mail", f"login {login.pk}")
        logins.start_address_change(login, email=data["email"])
        messages.success(
            request, f"Wir haben an {data['email']} geschrieben. Bis Sie dort bestätigen, gilt die bisherige Adresse."
        )
        return redirect("account_home")

    return _password_page(request, "address", AddressForm, perform)


@private
def confirm_address(request: HttpRequest, token: str) -> HttpResponseBase:
    try:
        email = logins.pending_address(login_of(request), token)
    except logins.DeadLink:
        return _dead_link(request, "account_email")

    def perform(_: dict[str, Any]) -> HttpResponse:
        logins.change_address(login_of(request), email=email)
        messages.success(request, f"Sie melden sich ab jetzt mit {email} an.")
        return redirect("account_home")

    return _form_page(request, "confirm_address", forms.Form, perform, email=email)


@private
def own_data(request: HttpRequest, customer_id: int) -> HttpResponseBase:
    customer = get_object_or_404(login_of(request).customers, pk=customer_id)

    def packed() -> FileResponse:
        file = export.pack(customer, on=timezone.localdate(), login=login_of(request))
        return FileResponse(file, as_attachment=True, filename=export.filename(customer))

    def perform(_: dict[str, Any]) -> FileResponse:
        _limit(request, "export", f"{request.user.pk} {customer.pk}")
        to_worker(request, "Daten herunterladen", repeatable=True)
        return packed()

    if in_worker(request):
        return packed()
    return _password_page(request, "export", OwnPasswordForm, perform, customer=customer)


class AskForCode(AuthenticateView):
    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method == "POST" and "code" not in request.POST:  # allauth would take it for a security key.
            request.POST = QueryDict("code=")
        return super().dispatch(request, *args, **kwargs)


class SecondFactor(IndexView):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(required=second_factor.is_required(login_of(self.request)), **kwargs)


class SetUpApp(ActivateTOTPView):
    def form_valid(self, form: forms.Form) -> HttpResponse:
        response = super().form_valid(form)
        second_factor.note_set_up(self.request)
        return response
