"""A contract's dated rows: tariff and kW, options, agreed prices and peaks."""

from collections.abc import Callable, Iterable
from datetime import date
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpRequest
from unfold.forms import PaginationInlineFormSet
from unfold.widgets import UnfoldAdminSelectWidget

from billing.customers.models import AgreedPrice, Contract, ContractOption, ContractTerms
from billing.invoices import billed
from billing.metering.models import Peak
from core import german
from core.periods import DAY
from portal.staff.parts.base import Inline
from portal.staff.parts.locks import LockingForm
from tariffs import catalog
from tariffs.engine.sheet import Version
from tariffs.models import PriceSheet

Offer = Callable[[Version], Iterable[tuple[str, str]]]


class RowForm(LockingForm):
    explains_locks = False

    def __init__(self, *args: Any, formset: RowFormSet | None = None, **kwargs: Any) -> None:
        self.formset = formset
        self.contract: Contract | None = formset.instance if formset is not None else None
        super().__init__(*args, **kwargs)

    def billed_time(self) -> billed.BilledTime | None:
        return super().billed_time() if self.formset is None else self.formset.billed_time


class CodeForm(RowForm):
    """One field names something on the sheet. All sheets' codes are offered; a script shows those of the chosen one."""

    code_field = "code"
    offer: Offer

    def __init__(self, *args: Any, offered: dict[PriceSheet, dict[str, str]], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.offered = offered
        if self.contract and self.instance.pk:
            self.instance.contract = self.contract  # Or each row would read the sheet again for its name.
        if field := self.fields.get(self.code_field):
            own = self.contract and self.contract.sheet_id
            attrs = {key: value for key, value in field.widget.attrs.items() if key in ("readonly", "title")}
            if former := self._former_sheet(self.instance.valid_from):
                sheets = [former]
            else:
                sheets = sorted(offered, key=lambda sheet: sheet.pk != own)
                attrs["data-by-sheet"] = ""
            groups = [(sheet.name, list(offered[sheet].items())) for sheet in sheets]
            field.widget = UnfoldAdminSelectWidget(attrs, [("", "Bitte wählen"), *groups])

    def _former_sheet(self, day: date | None) -> PriceSheet | None:
        """Returns the sheet of that day if the contract has left it since."""
        contract = self.contract
        return contract.sheet_on(day) if contract and day and day < (contract.sheet_since or date.min) else None

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if (code := data.get(self.code_field)) and self.contract and self.contract.sheet_id:
            possible = self.offered[self._former_sheet(data.get("valid_from")) or self.contract.sheet]
            if code not in possible:
                names = ", ".join(possible.values()) or "nichts"
                chosen = next((offer[code] for offer in self.offered.values() if code in offer), code)
                self.add_error(self.code_field, f"„{chosen}“ steht nicht auf diesem Preisblatt. Zur Wahl: {names}.")
        return data


class TermsForm(CodeForm):
    code_field = "tariff"
    offer = staticmethod(lambda version: ((tariff.code, tariff.name) for tariff in version.tariffs))


class OptionForm(CodeForm):
    offer = staticmethod(lambda version: ((c.code, c.name) for c in version.components if c.optional))


class AgreedPriceForm(CodeForm):
    offer = staticmethod(lambda version: ((c.code, f"{c.name} in {c.unit}") for c in version.components))


class PeakForm(RowForm):
    def clean(self) -> dict[str, Any]:
        contract = self.contract or self.cleaned_data.get("contract")
        data = super().clean()
        if contract and contract.first_day and self.changed("day") and data["day"] not in contract.period:
            self.add_error("day", "An diesem Tag läuft der Vertrag nicht.")
        return data


class RowFormSet(PaginationInlineFormSet):
    @cached_property
    def billed_time(self) -> billed.BilledTime | None:
        return billed.of_contract(self.instance.pk)

    @cached_property
    def offered(self) -> dict[PriceSheet, dict[str, str]]:
        return {
            sheet: dict(
                pair for version in catalog.published(sheet).versions[::-1] for pair in self.form.offer(version)
            )
            for sheet in PriceSheet.objects.prefetch_related("versions")
        }

    def get_form_kwargs(self, index: int | None) -> dict[str, Any]:
        offered = {"offered": self.offered} if issubclass(self.form, CodeForm) else {}
        return {**super().get_form_kwargs(index), "formset": self, **offered}

    def clean(self) -> None:
        super().clean()
        for form in self.initial_forms:
            if self._should_delete_form(form):
                billed.lock_supply_points([self.instance.supply_point_id])
                # The form's own instance has taken on what was typed into the row.
                stored = self.model._default_manager.get(pk=form.instance.pk)
                if fault := billed.removal_fault(stored):
                    raise forms.ValidationError(fault)


class TermsFormSet(RowFormSet):
    def clean(self) -> None:
        super().clean()
        if any(self.errors) or not (first_day := self.instance.first_day):
            return
        starts = [form.cleaned_data.get("valid_from") for form in self.forms if not self._should_delete_form(form)]
        if not any(start and start <= first_day for start in starts):
            raise forms.ValidationError(f"Für den Lieferbeginn am {german.day(first_day)} fehlen Tarif und Leistung.")
        for former in self.instance.former_sheets.all() if self.instance.pk else ():
            if (moved_on := former.last_day + DAY) not in starts:
                raise forms.ValidationError(
                    f"Am {german.day(moved_on)} wechselt der Vertrag das Preisblatt, und dazu gehört die Zeile dieses "
                    "Tages. Um den Wechsel zurückzunehmen, wechseln Sie zum selben Tag zurück."
                )


class RowInline(Inline):
    """Whoever may change a contract may change its rows."""

    formset: type[RowFormSet] = RowFormSet

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm("customers.change_contract" if obj else "customers.add_contract")

    has_add_permission = has_delete_permission = has_change_permission


class TermsInline(RowInline):
    model, form, formset = ContractTerms, TermsForm, TermsFormSet
    min_num = 1


class OptionInline(RowInline):
    model, form = ContractOption, OptionForm


class AgreedPriceInline(RowInline):
    model, form = AgreedPrice, AgreedPriceForm


class PeakInline(RowInline):
    model, form = Peak, PeakForm
