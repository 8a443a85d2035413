"""The pages of the first visit: login, second factor, utility and test mail."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.account.adapter import get_adapter
from allauth.account.utils import perform_login
from allauth.core import ratelimit
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db.models import Model
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache

from billing.customers.models import Utility
from core.errors import Refusal
from portal.accounts import second_factor
from portal.accounts.models import User
from portal.customer.access import login_of
from portal.setup import code, mail_trial, steps, tasks
from portal.setup.forms import FirstLoginForm, MailTrialForm, UtilityForm
from portal.setup.status import mail as mail_status
from portal.setup.status import report
from portal.staff.parts.pages import dress, page, posted

Page = Callable[[HttpRequest], HttpResponse]


def for_administrators(view: Page) -> Page:
    """Put a view behind the admin's login, and refuse staff who are no administrators."""

    @wraps(view)
    def checked(request: HttpRequest) -> HttpResponse:
        if not request.user.is_superuser:
            raise PermissionDenied
        return view(request)

    return admin.site.admin_view(checked)


@never_cache
def first_login(request: HttpRequest) -> HttpResponse:
    """Ask for the code and the first login together, so that nothing is stored before both are right."""
    if not code.is_needed():
        return _too_late(request)
    form = FirstLoginForm(posted(request))
    if form.is_valid():
        # Each address has its own count, so that a stranger's guesses do not lock the owner out.
        if not ratelimit.consume(request, action="wrong_code", key=f"setup {get_adapter().get_client_ip(request)}"):
            return ratelimit.respond_429(request)
        typed = form.cleaned_data
        try:
            login = steps.make_first_login(
                typed_code=typed["code"], email=typed["email"], name=typed["name"], password=typed["password1"]
            )
        except steps.AlreadySetUp:
            return _too_late(request)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            return _log_in(request, login)
    return render(request, "setup/first_login.html", {"form": form})


def _too_late(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        messages.info(request, str(steps.AlreadySetUp()))
    return redirect("customer:overview")


def _log_in(request: HttpRequest, login: User) -> HttpResponse:
    response = perform_login(request, login, redirect_url=reverse("admin:index"))
    request.session.set_expiry(0)  # As after the login page, the session ends with the browser.
    _log_addition(request, login)
    still_to_do = " Bitte sichern Sie ihn jetzt mit Ihrem Telefon." if second_factor.is_required(login) else ""
    messages.success(request, f"Ihr Zugang ist angelegt.{still_to_do}")
    return response


def _log_addition(request: HttpRequest, row: Model) -> None:
    admin.site.get_model_admin(type(row)).log_addition(request, row, "Bei der Einrichtung angelegt.")


@for_administrators
def utility(request: HttpRequest) -> HttpResponse:
    if Utility.objects.exists():
        return _utility_is_there(request)
    form = UtilityForm(posted(request))
    if not form.is_valid():
        return render(request, "setup/utility.html", {"form": form})
    if not steps.add_utility(form.instance):
        return _utility_is_there(request)
    _log_addition(request, form.instance)
    return redirect("admin:setup_mail")


def _utility_is_there(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        messages.warning(
            request,
            "Der Versorger war schon eingetragen und bleibt, wie er ist. "
            "Sie können ihn später unter „Einstellungen › Versorger“ ändern.",
        )
    return redirect("admin:setup_mail")


@for_administrators
def mail(request: HttpRequest) -> HttpResponse:
    if "finish" in request.POST:
        steps.finish()
        messages.success(request, "Wärmekonto ist eingerichtet.")
        return redirect("admin:index")
    return _with_mail_trial(request, lambda context: render(request, "setup/mail.html", context))


@for_administrators
def status(request: HttpRequest) -> HttpResponse:
    def show(context: dict[str, Any]) -> HttpResponse:
        dress(context["form"])
        found = report.of(request, timezone.now())
        return page(None, request, "setup/status.html", title="Betriebszustand", report=found, **context)

    return _with_mail_trial(request, show)


def _with_mail_trial(request: HttpRequest, show: Callable[[dict[str, Any]], HttpResponse]) -> HttpResponse:
    """Order the test mail that was asked for, or show the page, which reloads itself while one is on its way."""
    now = timezone.now()
    form = MailTrialForm(posted(request), initial={"to": login_of(request).email})
    if form.is_valid():
        tasks.order_trial(form.cleaned_data["to"], now)
        return redirect(request.path)
    trial = mail_trial.latest()
    on_its_way = not form.is_bound and mail_trial.is_on_its_way(trial, now)
    response = show({"form": form, "trial": trial, "on_its_way": on_its_way, "mail": mail_status.of_trial(trial, now)})
    if on_its_way:
        response["Refresh"] = "2"
    return response
