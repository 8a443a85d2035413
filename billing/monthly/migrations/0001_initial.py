import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("documents", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="MonthlyInfo",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(verbose_name="Monat")),
                ("problem", models.TextField(blank=True, verbose_name="Was fehlt")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="monthly_infos",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.document",
                        verbose_name="Dokument",
                    ),
                ),
            ],
            options={
                "verbose_name": "Monatsinformation",
                "verbose_name_plural": "Monatsinformationen",
                "ordering": ["-month", "contract_id"],
                "indexes": [
                    models.Index(
                        condition=models.Q(("document", None)), fields=["month"], name="monthly_infos_missing"
                    ),
                    models.Index(fields=["problem", "month", "id"], name="monthly_infos_in_order"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("month", "contract"), name="one_information_per_month"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("document__isnull", False), ("problem", "")),
                            models.Q(("document", None), models.Q(("problem", ""), _negated=True)),
                            _connector="OR",
                        ),
                        name="information_or_problem",
                    ),
                ],
            },
        ),
    ]
