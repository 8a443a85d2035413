from datetime import date
from typing import Any

from django.db import migrations

# § 12 and § 28 (1), (6) UStG
RATES = {
    "heat": {
        date(2007, 1, 1): 19,
        date(2020, 7, 1): 16,
        date(2021, 1, 1): 19,
        date(2022, 10, 1): 7,
        date(2024, 4, 1): 19,
    },
    "standard": {date(2007, 1, 1): 19, date(2020, 7, 1): 16, date(2021, 1, 1): 19},
}
DEGREE_DAYS_PER_3000 = (510, 450, 390, 240, 120, 40, 40, 40, 90, 240, 360, 480)


def fill(apps: Any, schema_editor: Any) -> None:
    for category, rates in RATES.items():
        for day, rate in rates.items():
            apps.get_model("tariffs", "VatRate").objects.create(category=category, valid_from=day, rate=rate)
    apps.get_model("tariffs", "SeasonProfile").objects.create(
        name="Raumheizung (Gradtagszahlen)", weights=list(map(str, DEGREE_DAYS_PER_3000)), is_default=True
    )


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0001_initial")]
    operations = [migrations.RunPython(fill, migrations.RunPython.noop, hints={"seed": True})]
