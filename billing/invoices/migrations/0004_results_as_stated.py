"""A run's results were the gross amount less the received instalments. They become what the bills state.

A dry run has stored no bills, so its figures stay.
"""

from decimal import Decimal
from typing import Any

from django.db import migrations

CREDIT = ("against_claims", "against_instalment", "to_refund")


def restate(apps: Any, schema_editor: Any) -> None:
    RunItem = apps.get_model("invoices", "RunItem")
    billed = RunItem.objects.filter(bill__isnull=False).order_by()
    changed = []
    for pk, balance, stated in billed.values_list("pk", "balance", "bill__document__content__settlement").iterator():
        if not stated:
            continue
        result = Decimal(stated["to_pay"]) - sum(Decimal(stated[name]) for name in CREDIT)
        if result != balance:
            changed.append((pk, result))
    for pk, result in changed:
        RunItem.objects.filter(pk=pk).update(balance=result)


class Migration(migrations.Migration):
    dependencies = [("invoices", "0003_plans_by_start")]

    operations = [migrations.RunPython(restate, migrations.RunPython.noop)]
