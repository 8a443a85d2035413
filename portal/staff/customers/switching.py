"""The pages that move one contract, or the chosen ones of the list, to another sheet or tariff."""

import secrets
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone

from billing.contracts import switching, tasks
from billing.customers.models import Contract
from core import german, queueing
from core.errors import Refusal
from core.fields import DayField
from portal.jobs.slow import to_worker
from portal.staff.parts.base import Admin, admin_url
from portal.staff.parts.guided import Parts, Result, guided_page
from portal.staff.parts.pages import form_page, posted
from tariffs import catalog
from tariffs.models import PriceSheet

AT_ONCE = 20
"""So many contracts are moved in the request, and so tried by the preview. A worker moves the others."""
_SELECTION = "contracts_to_switch"


class SheetForm(forms.Form):
    sheet = forms.ModelChoiceField(PriceSheet.objects.all(), label="Neues Preisblatt", empty_label="Bitte wählen")


class SwitchForm(forms.Form):
    tariff = forms.ChoiceField(label="Neues Preisblatt und neuer Tarif")
    day = DayField(label="Gültig ab", initial=lambda: date(timezone.localdate().year + 1, 1, 1))
    new_plan = forms.BooleanField(label="Abschläge neu festsetzen", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.targets: dict[str, tuple[PriceSheet, str]] = {}
        self.names: dict[str, str] = {}
        for sheet in PriceSheet.objects.prefetch_related("versions"):
            for tariff in (tariff for version in catalog.published(sheet).versions for tariff in version.tariffs):
                key = f"{sheet.pk}:{tariff.code}"
                self.targets[key] = (sheet, tariff.code)
                self.names[key] = f"{sheet}, Tarif „{tariff.name}“"
        self.fields["tariff"].choices = [("", "Bitte wählen"), *self.names.items()]  # type: ignore[attr-defined]

    def target(self) -> switching.Switch:
        data = self.cleaned_data
        return switching.Switch(*self.targets[data["tariff"]], data["day"], data["new_plan"])


def choose_sheet(site: Admin, request: HttpRequest, pk: int) -> HttpResponseBase:
    """Asks for the sheet first, since it decides what the next page asks for."""
    site.require(request.user.has_perm("customers.change_contract"))
    contract = get_object_or_404(Contract, pk=pk)
    terms_page = reverse("admin:customers_contract_change_terms", args=[pk])
    return form_page(
        site,
        request,
        title=f"Preisblatt wechseln: Vertrag {contract}",
        intro=f"Der Vertrag hat das Preisblatt „{contract.sheet}“. Tag und Tarif wählen Sie im nächsten Schritt.",
        form=SheetForm(posted(request)),
        submit="Weiter",
        perform=lambda data: redirect(f"{terms_page}?preisblatt={data['sheet'].pk}"),
        back=admin_url(contract),
    )


def remember(request: HttpRequest, contracts: QuerySet[Contract]) -> HttpResponseBase:
    """Keeps the selection in the session, under a key that tells it from one made later in another tab."""
    key = secrets.token_hex(4)
    request.session[_SELECTION] = {key: list(contracts.prefetch_related(None).values_list("pk", flat=True))}
    return redirect(f"{reverse('admin:customers_contract_switch')}?auswahl={key}")


def switch(site: Admin, request: HttpRequest) -> HttpResponseBase:
    site.require(request.user.has_perm("customers.change_contract"))
    back = admin_url(Contract, "changelist")
    ids = request.session.get(_SELECTION, {}).get(request.GET.get("auswahl"))
    if not ids:
        messages.error(request, "Bitte wählen Sie in der Liste die Verträge aus, die Sie umstellen möchten.")
        return redirect(back)
    parts = Parts(request)
    form = parts.add("Ziel", SwitchForm, "switch")

    def perform() -> Result:
        to_worker(request, "Verträge umstellen")
        target = form.target()
        first, rest = ids[:AT_ONCE], ids[AT_ONCE:]
        outcome = switching.switch(first, target, on=timezone.localdate())
        if not outcome.reports and not rest:
            raise Refusal(" ".join(["Keiner der Verträge wird umgestellt.", *_passed_over(outcome)]))
        if rest:
            queueing.order(
                tasks.switch_contracts, rest, target.sheet.pk, target.tariff, target.day.isoformat(), target.new_plan
            )
        else:
            switching.tell_refused(target, [])
        return _result(outcome, f"{form.names[form.cleaned_data['tariff']]} ab dem {german.day(target.day)}", len(rest))

    return guided_page(
        site,
        parts,
        title=f"{german.counted(len(ids), 'Vertrag', 'Verträge')} auf ein anderes Preisblatt oder einen anderen Tarif "
        "umstellen",
        intro="Jeder Kunde erhält eine Bestätigung mit seinen neuen Preisen. Die nächste Rechnung teilt den Zeitraum "
        "an diesem Tag. Ob die Kunden der Umstellung zustimmen müssen, klären Sie bitte vorher.",
        submit="Umstellen",
        perform=perform,
        back=back,
    )


def _passed_over(outcome: switching.Switched) -> list[str]:
    already = f"{german.counted(outcome.already, 'Vertrag hat', 'Verträge haben')} diesen Tarif schon."
    return [*([already] if outcome.already else []), *(f"Nicht umgestellt wird {line}" for line in outcome.refused)]


def _result(outcome: switching.Switched, target: str, waiting: int) -> Result:
    done = f"{german.counted(len(outcome.reports), 'Vertrag ist', 'Verträge sind')} umgestellt."
    facts = [f"{target}."]
    facts += [
        f"{report.contract}, {report.contract.customer.name}: {' '.join(report.facts[-2:])}"
        for report in outcome.reports
    ]
    if waiting:
        later = (
            f"Die übrigen {german.number(waiting)} werden im Hintergrund umgestellt. Welche sich nicht umstellen "
            "lassen, nennt danach die Startseite."
        )
        facts.append(later)
        done = f"{done} {later}"
    warnings = [f"{report.contract}: {warning}" for report in outcome.reports for warning in report.warnings]
    return Result(done, admin_url(Contract, "changelist"), facts, [*_passed_over(outcome), *warnings])
