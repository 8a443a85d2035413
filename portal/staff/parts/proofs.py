"""The button that shows an action's letters as a proof. Its template is `staff/proof_button.html`."""

from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse

from billing.documents import proofs
from portal.jobs.slow import to_worker

_ABOVE_ALL_MESSAGES = messages.ERROR + 1


def wanted(request: HttpRequest) -> bool:
    """Whether the form was sent with the proof button. One that needs its name for something else sends to `?proof`."""
    return request.method == "POST" and ("proof" in request.POST or "proof" in request.GET)


def hand_over(request: HttpRequest) -> None:
    """Leaves the rest of the view, which makes a proof, to the worker."""
    to_worker(request, "Entwurf erstellen", repeatable=True)


def of_action(request: HttpRequest, action: Callable[[], object]) -> HttpResponse:
    """Answers with the letters that the action would write. It is rolled back, and its messages are dropped."""
    hand_over(request)
    level = messages.get_level(request)
    messages.set_level(request, _ABOVE_ALL_MESSAGES)
    try:
        return shown(proofs.of_action(action))
    finally:
        messages.set_level(request, level)


def shown(proof: bytes) -> HttpResponse:
    """Opens the PDF in the browser. As this is no redirect, the form that asked for it can be sent again."""
    return HttpResponse(proof, "application/pdf", headers={"Content-Disposition": 'inline; filename="Entwurf.pdf"'})
