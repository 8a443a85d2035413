from datetime import date
from typing import Any

from django.db import migrations

# § 247 BGB: from 1 January and from 1 July
RATES = {
    **dict.fromkeys(range(2019, 2023), ("-0.88", "-0.88")),
    2023: ("1.62", "3.12"),
    2024: ("3.62", "3.37"),
    2025: ("2.27", "1.27"),
    2026: ("1.27", "1.52"),
}


def fill(apps: Any, schema_editor: Any) -> None:
    for year, rates in RATES.items():
        for month, rate in zip((1, 7), rates, strict=True):
            apps.get_model("dunning", "BaseRate").objects.create(valid_from=date(year, month, 1), rate=rate)


class Migration(migrations.Migration):
    dependencies = [("dunning", "0001_initial")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop, hints={"seed": True})]
