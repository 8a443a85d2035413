"""A form that shows beside each field what the domain has locked, and reports what the domain refuses."""

from copy import copy
from typing import Any

from django import forms

from billing.contracts import binding, events
from billing.invoices import billed


class LockingForm(forms.ModelForm):
    explains_locks = True
    """A row of a table has no room for the explanation; it has only the tooltip."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:
            return
        time = self.billed_time()
        frozen = billed.frozen_fields(self.instance, time)
        for name, reason in binding.bound_fields(self.instance).items():
            self._show_lock(name, short=reason, full=reason)
        if time:
            for name in frozen:
                self._show_lock(name, short=str(time), full=time.stays)

    def billed_time(self) -> billed.BilledTime | None:
        return billed.time_of(self.instance)

    def inputs_of(self, name: str) -> list[str]:
        """Return the form's fields that stand for a field of the model."""
        return [name] if name in self.fields else []

    def _show_lock(self, name: str, *, short: str, full: str) -> None:
        for input_name in self.inputs_of(name):
            field = self.fields[input_name]
            widget: Any = getattr(field.widget, "widget", field.widget)
            widget.attrs.update({"readonly": True, "title": full})
            if self.explains_locks:
                field.help_text = f"Gesperrt: {short}"

    def changed(self, name: str) -> bool:
        return name in self.changed_data and name in self.cleaned_data

    def clean(self) -> dict[str, Any]:
        super().clean()
        if self.errors or (self.instance.pk and not self.has_changed()):
            return self.cleaned_data
        for name, fault in events.faults(self._as_entered()).items():
            inputs = self.inputs_of(name)
            self.add_error(next(filter(self.changed, inputs), inputs[0] if inputs else None), fault)
        return self.cleaned_data

    def _as_entered(self) -> Any:
        row = copy(self.instance)
        for field in row._meta.fields:
            if field.name in self.cleaned_data and not field.primary_key:
                setattr(row, field.name, self.cleaned_data[field.name])
        return row
