"""The portal's page on which customers make and revoke their tokens. It makes none for staff."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.errors import Refusal
from portal.api import tokens
from portal.api.forms import TokenForm
from portal.api.scopes import grantable
from portal.customer.access import login_of, private


@private
def listing(request: HttpRequest) -> HttpResponse:
    login, today = login_of(request), timezone.localdate()
    posted = request.POST if request.method == "POST" else None
    form = TokenForm(posted, user=login, offered=grantable(login, for_staff=False))
    if form.is_valid():
        try:
            token, secret = tokens.issue(login, **form.chosen, for_staff=False, by=login, on=today)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
        else:
            return render(request, "api/token.html", {"token": token, "secret": secret})
    working = login.tokens.filter(revoked_at=None, valid_until__gte=today)
    return render(request, "api/tokens.html", {"form": form, "tokens": working})


@private
@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(login_of(request).tokens, pk=token_id)
    tokens.revoke(token, timezone.now())
    messages.success(request, f"Der Schlüssel „{token}“ ist widerrufen.")
    return redirect("tokens:list")


app_name = "tokens"

urlpatterns = [path("", listing, name="list"), path("<int:token_id>/widerrufen/", revoke, name="revoke")]
