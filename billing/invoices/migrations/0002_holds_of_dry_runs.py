from typing import Any

from django.db import migrations, models
from django.db.models import Exists, F, OuterRef


def separate_dry_holds(apps: Any, schema_editor: Any) -> None:
    """Move the holds of dry runs off the real list, and put back the real holds that dry runs had displaced."""
    items = apps.get_model("invoices", "RunItem").objects.using(schema_editor.connection.alias)
    bills = apps.get_model("invoices", "Bill").objects
    items.filter(current=True, run__dry=True).update(current=False, pending=True)

    looked_at_later = items.filter(
        contract=OuterRef("contract"), pk__gt=OuterRef("pk"), run__dry=False, run__until__gte=OuterRef("first_day")
    )
    billed = bills.filter(contract=OuterRef("contract"), live=True, last_day__gte=OuterRef("first_day"))
    displaced = items.filter(~Exists(looked_at_later), ~Exists(billed), current=False, run__dry=False).exclude(hold="")
    displaced.exclude(contract__last_day__lt=F("first_day")).update(current=True)


class Migration(migrations.Migration):
    dependencies = [("invoices", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="runitem",
            name="pending",
            field=models.BooleanField(default=False),
        ),
        migrations.AddIndex(
            model_name="bill",
            index=models.Index(
                condition=models.Q(("live", True)), fields=["contract", "last_day"], name="live_bills_by_end"
            ),
        ),
        migrations.AddIndex(
            model_name="runitem",
            index=models.Index(condition=models.Q(("pending", True)), fields=["contract"], name="pending_holds"),
        ),
        migrations.RunPython(separate_dry_holds, migrations.RunPython.noop),
    ]
