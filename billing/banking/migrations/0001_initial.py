import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BankFile",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("content", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("filename", models.CharField(blank=True, max_length=200, verbose_name="Datei")),
                (
                    "format",
                    models.CharField(
                        choices=[
                            ("camt.052", "camt.052"),
                            ("camt.053", "camt.053"),
                            ("camt.054", "camt.054"),
                            ("mt940", "MT940"),
                            ("csv", "CSV"),
                        ],
                        max_length=10,
                        verbose_name="Format",
                    ),
                ),
                ("account", models.CharField(blank=True, max_length=42, verbose_name="Konto")),
                ("first_day", models.DateField(verbose_name="Von")),
                ("last_day", models.DateField(verbose_name="Bis")),
                ("opening_balance", core.fields.MoneyField(blank=True, null=True, verbose_name="Anfangssaldo")),
                ("closing_balance", core.fields.MoneyField(blank=True, null=True, verbose_name="Endsaldo")),
                ("entries", models.PositiveIntegerField(default=0, verbose_name="Umsätze")),
                ("duplicates", models.PositiveIntegerField(default=0, verbose_name="Schon vorhanden")),
                ("warnings", models.JSONField(blank=True, default=list, verbose_name="Hinweise")),
                ("imported_at", models.DateTimeField(auto_now_add=True, verbose_name="Eingelesen am")),
                (
                    "file",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="banking.bankfile",
                    ),
                ),
                (
                    "imported_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Eingelesen von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Kontoauszug",
                "verbose_name_plural": "Kontoauszüge",
                "ordering": ["-last_day", "-id"],
            },
        ),
        migrations.CreateModel(
            name="Movement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("booked_on", models.DateField(db_index=True, verbose_name="Buchungstag")),
                ("amount", core.fields.MoneyField(verbose_name="Betrag")),
                ("name", models.CharField(blank=True, max_length=140, verbose_name="Name")),
                ("iban", models.CharField(blank=True, max_length=42, verbose_name="IBAN")),
                ("text", models.TextField(blank=True, verbose_name="Verwendungszweck")),
                ("booking_text", models.CharField(blank=True, max_length=140, verbose_name="Buchungstext")),
                ("end_to_end_id", models.CharField(blank=True, max_length=70, verbose_name="End-to-End-Referenz")),
                ("mandate_reference", models.CharField(blank=True, max_length=70, verbose_name="Mandatsreferenz")),
                ("batch_reference", models.CharField(blank=True, max_length=70, verbose_name="Sammlerreferenz")),
                ("is_batch", models.BooleanField(default=False, verbose_name="Sammelbuchung")),
                ("returned", models.BooleanField(default=False, verbose_name="Rückgabe")),
                ("return_reason", models.CharField(blank=True, max_length=4, verbose_name="Rückgabegrund")),
                ("original_amount", core.fields.MoneyField(blank=True, null=True, verbose_name="Ursprungsbetrag")),
                ("charges", core.fields.MoneyField(default=0, verbose_name="Bankentgelt")),
                (
                    "state",
                    models.CharField(
                        choices=[("open", "offen"), ("matched", "zugeordnet"), ("ignored", "ignoriert")],
                        default="open",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("fingerprint", models.CharField(editable=False, max_length=64, unique=True)),
                ("entry", models.CharField(blank=True, editable=False, max_length=64)),
                ("bank_reference", models.CharField(blank=True, max_length=70, verbose_name="Referenz der Bank")),
                ("day_opening", core.fields.MoneyField(editable=False, null=True)),
                ("day_closing", core.fields.MoneyField(editable=False, null=True)),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="movements",
                        to="banking.statement",
                        verbose_name="Kontoauszug",
                    ),
                ),
            ],
            options={
                "verbose_name": "Umsatz",
                "verbose_name_plural": "Umsätze",
                "ordering": ["-booked_on", "-id"],
            },
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(fields=("file", "account"), name="statement_once"),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.CheckConstraint(
                condition=models.Q(("first_day__lte", models.F("last_day"))), name="statement_days"
            ),
        ),
        migrations.AddIndex(
            model_name="movement",
            index=models.Index(condition=models.Q(("state", "open")), fields=["booked_on"], name="open_movements"),
        ),
    ]
