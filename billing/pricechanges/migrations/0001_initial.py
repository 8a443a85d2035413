import django.db.models.deletion
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("documents", "0001_initial"),
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="PriceChange",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("effects_of", models.CharField(blank=True, editable=False, max_length=64)),
                ("ordered_on", models.DateField(null=True, verbose_name="Mitteilungen beauftragt am")),
                ("notify_on", models.DateField(null=True, verbose_name="Mitteilungen ab")),
                ("notified", models.BooleanField(default=False, verbose_name="Mitteilungen erstellt")),
                ("adjust_instalments", models.BooleanField(default=False, verbose_name="Abschläge anpassen")),
                (
                    "version",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="change",
                        to="tariffs.sheetversion",
                        verbose_name="Fassung",
                    ),
                ),
            ],
            options={
                "verbose_name": "Preisänderung",
                "verbose_name_plural": "Preisänderungen",
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="documents.document"
                    ),
                ),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notices",
                        to="pricechanges.pricechange",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("change", "contract"), name="one_notice_per_contract")],
            },
        ),
        migrations.CreateModel(
            name="Effect",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kwh", core.fields.QuantityField(decimal_places=6, max_digits=15)),
                ("assumed", models.BooleanField()),
                ("old_gross", core.fields.MoneyField(null=True)),
                ("new_gross", core.fields.MoneyField(null=True)),
                ("net_difference", core.fields.MoneyField(null=True)),
                ("percent", core.fields.QuantityField(decimal_places=6, max_digits=15, null=True)),
                ("problem", models.TextField(blank=True)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.contract"
                    ),
                ),
                (
                    "change",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="effects",
                        to="pricechanges.pricechange",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("change", "contract"), name="one_effect_per_contract")],
            },
        ),
    ]
