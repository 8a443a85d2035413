"""A mail that staff have reported as not arrived no longer counts as sent, since terms now count from the sending."""

from typing import Any

from django.db import migrations


def drop_returned_mails(apps: Any, editor: Any) -> None:
    deliveries = apps.get_model("dispatch", "Delivery").objects.using(editor.connection.alias)
    instead = deliveries.filter(channel="post", note="Per Post statt per E-Mail.").values("document")
    for mail in deliveries.filter(channel="email", state="sent", document__in=instead):
        note = f"Am {mail.sent_on:%d.%m.%Y} versandt, aber nicht angekommen. Geht stattdessen per Post."
        deliveries.filter(pk=mail.pk).update(state="dropped", sent_on=None, note=note)


class Migration(migrations.Migration):
    dependencies = [("dispatch", "0002_withdrawn_in_pairs")]

    operations = [migrations.RunPython(drop_returned_mails, migrations.RunPython.noop)]
