"""Gives the versions of format 1 what corrections go by: what each replaces and follows, and which plans knew it."""

from typing import Any

from django.db import migrations
from django.db.models import Max, Min


def link_withdrawn(apps: Any, editor: Any) -> None:
    """Withdrawing made a draft for the same day, which has since been published, deleted or withdrawn in turn."""
    versions = apps.get_model("tariffs", "SheetVersion").objects.using(editor.connection.alias)
    for wrong in versions.filter(withdrawn_on__isnull=False):
        same_day = versions.filter(sheet=wrong.sheet_id, valid_from=wrong.valid_from, pk__gt=wrong.pk)
        if successor := same_day.order_by("pk").first():
            versions.filter(pk=successor.pk).update(replaces=wrong.pk)


def link_drafts(apps: Any, editor: Any) -> None:
    """A draft was copied from the last version before it that was published by then."""
    versions = apps.get_model("tariffs", "SheetVersion").objects.using(editor.connection.alias)
    history = apps.get_model("tariffs", "HistoricalSheetVersion").objects.using(editor.connection.alias)
    for draft in versions.filter(published=False):
        earlier = versions.filter(sheet=draft.sheet_id, published=True, valid_from__lt=draft.valid_from)
        if made := history.filter(id=draft.pk).aggregate(first=Min("history_date"))["first"]:
            earlier = earlier.filter(pk__in=history.filter(published=True, history_date__lte=made).values("id"))
        versions.filter(pk=draft.pk).update(follows=earlier.order_by("valid_from", "pk").last())


def mark_plans(apps: Any, editor: Any) -> None:
    """A plan knew of a change if it was announced after the notices were ordered."""
    plans = apps.get_model("invoices", "InstalmentPlan").objects.using(editor.connection.alias)
    changes = apps.get_model("pricechanges", "PriceChange").objects.using(editor.connection.alias)
    for change in changes.filter(ordered_on__isnull=False):
        newest = plans.filter(announced_on__lte=change.ordered_on).aggregate(newest=Max("pk"))["newest"]
        changes.filter(pk=change.pk).update(after_plan=newest or 0)


class Migration(migrations.Migration):
    dependencies = [("pricechanges", "0002_corrections")]

    operations = [
        migrations.RunPython(link_withdrawn, migrations.RunPython.noop),
        migrations.RunPython(link_drafts, migrations.RunPython.noop),
        migrations.RunPython(mark_plans, migrations.RunPython.noop),
    ]
