"""A form for any part of a version, made from its model. Lists within the part become rows, which may nest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict
from pydantic import ValidationError

from core import numerals, validation
from core.validation import Frozen
from portal.staff.parts.pages import dress
from portal.staff.prices.editor import fields, wording
from tariffs import drafts
from tariffs.drafts import Part
from tariffs.engine.formula import FormulaError
from tariffs.engine.rates import Tier
from tariffs.engine.sheet import Version
from tariffs.engine.units import MEASURES, UNITS

_RECORDS = ("applied",)
"""What a computation has written down. It is carried along, and never typed."""
_FILE_KEY = re.compile(r" \(([a-z_]+)\)")
_ALLOWED = {
    "code": wording.CODE_RULE,
    "series": wording.CODE_RULE,
    "symbol": "Erlaubt sind Buchstaben und danach Ziffern.",
}


@dataclass
class Group:
    title: str
    items: list[Any]
    """Bound fields and `Rows`."""
    open: bool


class Rows:
    """The entries of a list. The page sends each row's key under the list's name, in the order shown."""

    def __init__(self, parent: EntryForm, name: str, model: type[Frozen]) -> None:
        self.model, self.offered, self.prefix = model, parent.offered, parent.add_prefix(name)
        self.label, self.noun = parent.model.model_fields[name].title, wording.NOUNS[model]
        self.help_text = wording.help_for(parent.model, name)
        self.placeholder = f"__{name}__"
        self.parent = parent
        if isinstance(parent.data, QueryDict) and parent.is_bound:
            posted = (self._row(key, parent.data) for key in dict.fromkeys(parent.data.getlist(self.prefix)))
            self.forms = [row for row in posted if not row.blank]
        else:
            self.forms = [self._row(str(key), None, row) for key, row in enumerate(getattr(parent.value, name, ()))]

    def _row(self, key: str, data: QueryDict | None, value: Frozen | None = None) -> EntryForm:
        kind = TierForm if self.model is Tier else EntryForm
        row = kind(self.model, self.offered, data, value, prefix=f"{self.prefix}-{key}", key=key)
        for name in ("starts", "up_to") if self.model is Tier else ():
            row.fields[name].choose = self._tier_limit  # type: ignore[attr-defined]
        return row

    def _tier_limit(self, small: Decimal, large: Decimal) -> Decimal | None:
        """Reads a limit like 50.000 by what the tiers count."""
        unit = UNITS.get(self.parent.data.get(self.parent.add_prefix("unit"), ""))
        measure = self.parent.data.get(self.parent.add_prefix("tier_by")) or (unit and unit.measure)
        return numerals.meant_in(MEASURES[measure][1], small, large) if measure in MEASURES else None

    @property
    def columns(self) -> list[str]:
        """The headings, if the entries are shown as a table."""
        return list(wording.TIER_COLUMNS.values()) if self.model is Tier else []

    @property
    def pattern(self) -> EntryForm:
        """The empty row that the page copies."""
        return self._row(self.placeholder, None)


class EntryForm(forms.Form):
    def __init__(
        self,
        model: type[Frozen],
        offered: dict[str, fields.Choices],
        data: QueryDict | None,
        value: Frozen | None,
        *,
        prefix: str | None = None,
        key: str = "",
    ) -> None:
        self.model, self.offered, self.value, self.key = model, offered, value, key
        self.names = [n for n in (drafts.HEAD if model is Version else model.model_fields) if n not in _RECORDS]
        super().__init__(data, prefix=prefix, initial=dict(value) if value else None)
        self.rows: dict[str, Rows] = {}
        for name in self.names:
            if row_model := fields.row_model(model, name):
                self.rows[name] = Rows(self, name, row_model)
            else:
                self.fields[name] = fields.field_for(model, name, offered)
        dress(self)

    @property
    def blank(self) -> bool:
        typed = (name for name in self.changed_data if str(self[name].data or "").strip())
        return not any(typed) and not any(rows.forms for rows in self.rows.values())

    def tree(self) -> Iterator[EntryForm]:
        yield self
        for rows in self.rows.values():
            for row in rows.forms:
                yield from row.tree()

    @property
    def groups(self) -> list[Group]:
        """The first is in plain view. A folded one is open if it holds a setting or a fault."""
        layout = wording.LAYOUTS.get(self.model, wording.Layout(" ".join(self.names)))
        named = [(title, names.split()) for title, names in (("", layout.main), *layout.folds)]
        rest = [name for name in self.names if not any(name in names for _, names in named)]
        return [
            Group(title, [self.rows.get(name) or self[name] for name in names], any(map(self._notable, names)))
            for title, names in (*named, ("Weitere Angaben", rest))
            if names
        ]

    def _notable(self, name: str) -> bool:
        if name in self.rows:
            return bool(self.rows[name].forms)
        field = self[name]
        return bool(field.errors or (name != "code" and field.value() and field.value() != field.field.initial))

    def entered(self) -> dict[str, Any]:
        """What is left empty takes the model's default. Ticks that have not changed keep their order."""
        found = {name: value for name, value in self.cleaned_data.items() if value not in (None, "", [])}
        for name, field in self.fields.items():
            before = self.initial.get(name, ())
            if isinstance(field, forms.MultipleChoiceField) and set(found.get(name, ())) == set(before):
                found[name] = before
        found |= {name: self.initial[name] for name in _RECORDS if name in self.initial}
        return found | {name: [row.entered() for row in rows.forms] for name, rows in self.rows.items()}

    def report(self, location: validation.Location, cause: str) -> None:
        """Show a fault of the model at its row and field. The keys of the file format only serve to find the field."""
        name = str(location[0]) if location else ""
        if name in self.rows and len(location) > 1:
            self.rows[name].forms[int(location[1])].report(location[2:], cause)
            return
        if name in self.rows:
            cause = f"{self.rows[name].label}: {cause}"
        name = name or next((key for key in _FILE_KEY.findall(cause) if key in self.fields), "")
        if name != "formula":
            cause = _FILE_KEY.sub("", cause)
        hint = f" {_ALLOWED[name]}" if name in _ALLOWED and "Zeichen, die" in cause else ""
        self.add_error(name if name in self.fields else None, f"{cause[0].upper()}{cause[1:]}.{hint}")


class TierForm(EntryForm):
    """A tier as one row of a table: its figures in cells, two ticks, and all else folded away."""

    @property
    def cells(self) -> list[forms.BoundField]:
        return [self[name] for name in wording.TIER_COLUMNS]

    @property
    def ticks(self) -> list[tuple[forms.BoundField, str]]:
        return [(self[name], word) for name, word in wording.TIER_TICKS.items()]

    @property
    def _folded(self) -> list[str]:
        return [name for name in self.names if name not in wording.TIER_COLUMNS | wording.TIER_TICKS]

    @property
    def more(self) -> list[Any]:
        return [self.rows.get(name) or self[name] for name in self._folded]

    @property
    def more_open(self) -> bool:
        """A computed price alone does not open the fold, since every tier under a clause has one."""
        return any(rows.forms for rows in self.rows.values()) or any(name in self.errors for name in self._folded)

    @property
    def faults(self) -> list[str]:
        """The faults of the row and of its cells, which have no room for them."""
        in_row = [*self.cells, *(tick for tick, _ in self.ticks)]
        of_cells = [f"{field.label}: {error}" for field in in_row for error in field.errors]
        return [*map(str, self.non_field_errors()), *of_cells]


class SeenForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput, required=False)


class PartForm(SeenForm):
    """Its cleaned data holds the part's new `value`. `shown` fills the fields; by default it is the part itself."""

    def __init__(self, version: Version, part: Part, data: QueryDict | None, shown: Frozen | None = None) -> None:
        current = part.of(version)
        super().__init__(data, initial={"seen": drafts.fingerprint(current)})
        self.version, self.part, self.model = version, part, drafts.SECTIONS[part.section]
        self.entry = EntryForm(self.model, fields.offers(version, self.model, current), data, shown or current)

    @property
    def media(self) -> forms.Media:
        return self.entry.media

    def clean(self) -> dict[str, Any]:
        if all([form.is_valid() for form in self.entry.tree()]):  # noqa: C419 - every row is to show its faults
            entered = self.entry.entered()
            if self.part.section in drafts.LISTS and "code" not in entered:
                entered["code"] = drafts.code_for(self.version, self.part, entered["name"])
            try:
                return self.cleaned_data | {"value": self.model.model_validate(entered)}
            except ValidationError as error:
                # An unknown name is found only once the terms are read, so it comes without a location.
                formula = any(isinstance(d.get("ctx", {}).get("error"), FormulaError) for d in error.errors())
                for location, cause in validation.causes(error, self.model):
                    self.entry.report(location or (("formula",) if formula else ()), cause)
        raise forms.ValidationError("Nichts wurde gespeichert. Bitte berichtigen Sie die markierten Angaben.")
