"""A contract stays with its customer and its supply point once it holds anything of theirs.

Logins see whole contracts, and the readings of their supply points. Whoever was handed one would read another's
letters, payments and requests.
"""

from django.db.models import PROTECT, ForeignObjectRel, Model

from billing.customers.models import Contract
from billing.invoices.models import Takeover
from billing.ledger.models import InstalmentPlan
from billing.metering.models import Meter, Reading

_NAMED = {"documents": "Briefe", "entries": "Buchungen", "requests": "Anfragen"}


def bound_fields(stored: Model) -> dict[str, str]:
    """Say, by field, why a stored contract or meter cannot be handed on."""
    if not stored.pk:
        return {}
    if isinstance(stored, Contract) and (held := _records_of(stored)):
        reason = (
            f"Zu diesem Vertrag gibt es schon {held}. Kunde und Lieferstelle bleiben deshalb. Beenden Sie den "
            "Vertrag und legen Sie einen neuen an, etwa mit „Kundenwechsel“."
        )
        return {"customer": reason, "supply_point": reason}
    if isinstance(stored, Meter) and stored.readings.filter(source=Reading.Source.CUSTOMER).exists():
        return {"supply_point": "Zu diesem Zähler gibt es schon Selbstablesungen. Seine Lieferstelle bleibt deshalb."}
    return {}


def faults(row: Model) -> dict[str, str]:
    """Say, by field, what a changed row would hand to someone else. The caller holds the contract's lock."""
    if not isinstance(row, (Contract, Meter)) or not row.pk:
        return {}
    stored = type(row)._default_manager.get(pk=row.pk)
    parties = ("customer", "supply_point") if isinstance(row, Contract) else ("supply_point",)
    changed = [name for name in parties if row.serializable_value(name) != stored.serializable_value(name)]
    bound = bound_fields(stored) if changed else {}
    return {name: bound[name] for name in changed if name in bound}


def _records_of(contract: Contract) -> str:
    """Name one kind of record that ties the contract to its customer; empty if there is none."""
    for relation, label in _NAMED.items():
        if getattr(contract, relation).exists():
            return label
    if Takeover.objects.filter(contract=contract, taken_on__isnull=False).exists():
        return "Anfangsbestände aus dem Altsystem"
    reported = Reading.objects.filter(meter__supply_point=contract.supply_point_id, source=Reading.Source.CUSTOMER)
    if reported.filter(day__range=(contract.first_day, contract.period.last_day)).exists():
        return "Selbstablesungen"
    for other in _other_protected_relations():
        if other.field.model._base_manager.filter(**{other.field.name: contract}).exists():
            return "Vorgänge"
    return ""


def _other_protected_relations() -> list[ForeignObjectRel]:
    """Return what else keeps a contract from being deleted. A plan is only an amount until a letter announces it."""
    return [
        relation
        for relation in Contract._meta.get_fields(include_hidden=True)
        if isinstance(relation, ForeignObjectRel)
        and relation.on_delete is PROTECT
        and relation.name not in _NAMED
        and relation.related_model is not InstalmentPlan
    ]
