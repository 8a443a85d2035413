"""What a live bill has used stays as it is. These forms say so beside the field, and refuse the change."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django import forms
from django.db.models import Max

from billing.customers.models import Contract
from billing.invoices.models import Bill
from core import german
from core.periods import DAY


def billed_until(**filters: Any) -> date | None:
    """The last day of the live bills that match."""
    return Bill.objects.filter(live=True, **filters).aggregate(last=Max("last_day"))["last"]


def contract_billed_until(contract: Contract | None) -> date | None:
    """The same for one contract, from its prefetched bills."""
    bills = contract.bills.all() if contract and contract.pk else ()
    return max((bill.last_day for bill in bills if bill.live), default=None)


def wait_for_runs(**filters: Any) -> None:
    """Takes the row locks that a bill run takes, so that no bill is issued between a check and the save."""
    list(Contract.objects.filter(**filters).select_for_update().order_by("pk").values_list("pk"))


def already_billed(until: date) -> str:
    return f"Bis {german.day(until)} ist schon abgerechnet."


def stays(until: date) -> str:
    return f"{already_billed(until)} Diese Angabe lässt sich erst nach einem Storno der Rechnung ändern."


class LockingForm(forms.ModelForm):
    """Subclasses call `lock` while they are set up, and the `refuse_…` checks in `clean`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.locked: dict[str, date] = {}

    def lock(self, names: Iterable[str], until: date, *, explain: bool = True) -> None:
        for name in set(names) & set(self.fields):
            self.locked[name] = until
            field = self.fields[name]
            widget: Any = getattr(field.widget, "widget", field.widget)
            widget.attrs.update({"readonly": True, "title": stays(until)})
            if explain:
                field.help_text = f"Gesperrt: {already_billed(until)}"

    def changed(self, name: str) -> bool:
        return name in self.changed_data and name in self.cleaned_data

    def clean(self) -> dict[str, Any]:
        super().clean()
        for name, until in self.locked.items():
            if self.changed(name):
                self.add_error(name, stays(until))
        return self.cleaned_data

    def refuse_billed_start(self, name: str, until: date | None) -> None:
        if until and self.changed(name) and self.cleaned_data[name] <= until:
            self.add_error(name, f"{already_billed(until)} Möglich ist frühestens der {german.day(until + DAY)}.")

    def refuse_billed_end(self, name: str, until: date | None) -> None:
        """An end may move, but neither into billed time nor out of it."""
        if not until or not self.changed(name):
            return
        if self.initial.get(name) and self.instance.pk and self.initial[name] < until:
            self.add_error(name, stays(until))
        elif self.cleaned_data[name] and self.cleaned_data[name] < until:
            self.add_error(name, f"{already_billed(until)} Das Ende kann nicht davor liegen.")


class DatedForm(LockingForm):
    """A row that counts from a day. Once that day is billed, only the row's end can still be set."""

    starts = "valid_from"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.until = self.billed_until()
        if self.instance.pk and self.until and getattr(self.instance, self.starts) <= self.until:
            self.lock(set(self.fields) - {"valid_until"}, self.until, explain=False)

    def billed_until(self) -> date | None:
        raise NotImplementedError

    def clean(self) -> dict[str, Any]:
        super().clean()
        self.refuse_billed_start(self.starts, self.until)
        self.refuse_billed_end("valid_until", self.until)
        return self.cleaned_data
