from typing import Any

from django.db import migrations


def add_elvaco(apps: Any, schema_editor: Any) -> None:
    apps.get_model("metering", "GatewayMapping").objects.using(schema_editor.connection.alias).create(
        name="Elvaco",
        meter_column="device-identification",
        time_column="created",
        value_column="energy,Wh,inst-value,0,0,0",
        volume_column="volume,m3,inst-value,0,0,0",
    )


class Migration(migrations.Migration):
    dependencies = [("metering", "0001_initial")]
    operations = [migrations.RunPython(add_elvaco, migrations.RunPython.noop, hints={"seed": True})]
