from decimal import Decimal
from typing import Any

from django.db import migrations

# § 4 CO2KostAufG and § 10 (2) BEHG, by year of delivery
NATIONAL = {2021: 25, 2022: 30, 2023: 30, 2024: 45, 2025: 55, 2026: 60}
# § 3 (4) Nr. 4 CO2KostAufG, by year of the invoice
ETS = {2023: Decimal("80.40"), 2024: Decimal("83.68"), 2025: Decimal("65.01")}


def fill(apps: Any, schema_editor: Any) -> None:
    for year, price in NATIONAL.items():
        apps.get_model("customers", "Co2Price").objects.create(year=year, national=price, ets=ETS.get(year))


class Migration(migrations.Migration):
    dependencies = [("customers", "0001_initial")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop, hints={"seed": True})]
