"""Remembers the columns that staff picked for a bank's CSV, and hands them to the readers."""

from dataclasses import replace

from billing.banking.models import ColumnMapping
from billing.banking.statements.formats import read_files
from billing.banking.statements.formats.picked import Outline, Pick, UnknownColumns
from billing.banking.statements.formats.tabular import Setup
from billing.customers.models import Utility


def setup() -> Setup:
    picks = [Pick(row.signature, row.places, row.purposes, row.account) for row in ColumnMapping.objects.all()]
    own_ibans = [iban for iban in dict.fromkeys(Utility.get().own_ibans) if iban]
    return Setup(own_ibans, {pick.signature: pick for pick in picks})


def remember(pick: Pick) -> None:
    """Stores the pick in place of any earlier one for its layout."""
    values = {"places": pick.places, "purposes": pick.purposes, "account": pick.account}
    ColumnMapping.objects.update_or_create(signature=pick.signature, defaults=values)


def to_pick(data: bytes, *, anew: bool) -> Outline | None:
    """Finds the first table in a file whose columns must be picked. With `anew`, earlier picks do not count."""
    try:
        read_files(data, replace(setup(), picks={}) if anew else setup())
    except UnknownColumns as unknown:
        return unknown.outline
    return None
