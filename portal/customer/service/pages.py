"""What the service pages share: the frame, and a form that leads to one operation."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from billing.customers.models import Contract
from billing.service.models import Request
from core.errors import Refusal


def page(request: HttpRequest, contract: Contract, name: str, /, **context: Any) -> HttpResponse:
    frame = {"contract": contract, "tab": "service"}
    return render(request, f"customer/service/{name}.html", frame | context)


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def done(request: HttpRequest, contract: Contract, text: str, view: str = "customer:service") -> HttpResponse:
    messages.success(request, text)
    return redirect(view, contract.pk)


def filed(request: HttpRequest, wish: Request) -> HttpResponse:
    messages.success(request, "Ihre Anfrage ist bei uns eingegangen. Wir antworten hier und per E-Mail.")
    return redirect("customer:request", wish.contract_id, wish.pk)


def form_page(
    request: HttpRequest,
    contract: Contract,
    name: str,
    form: forms.BaseForm,
    perform: Callable[[dict[str, Any]], HttpResponse],
    **context: Any,
) -> HttpResponse:
    """Hands valid input to `perform`, and shows a refusal above the fields. An `obstacle` takes the form's place."""
    if form.is_valid():
        try:
            return perform(form.cleaned_data)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    return page(request, contract, name, form=form, **context)
