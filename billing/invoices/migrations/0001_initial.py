from decimal import Decimal

import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("documents", "0001_initial"),
        ("ledger", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="PriceBasis",
            fields=[
                ("sha256", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("content", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="BillRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("until", models.DateField(verbose_name="Abrechnen bis")),
                ("on", models.DateField(verbose_name="Rechnungsdatum")),
                ("dry", models.BooleanField(default=False, verbose_name="Probelauf")),
                (
                    "whole_years",
                    models.BooleanField(default=False, verbose_name="Nur abgeschlossene Jahre und beendete Verträge"),
                ),
                ("missing", models.JSONField(default=list, editable=False)),
                ("started_at", models.DateTimeField(auto_now_add=True, verbose_name="Gestartet")),
                (
                    "released_as",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="invoices.billrun",
                    ),
                ),
                (
                    "started_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Gestartet von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Abrechnungslauf",
                "verbose_name_plural": "Abrechnungsläufe",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Bill",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Rechnungsnummer")),
                ("first_day", models.DateField(verbose_name="Von")),
                ("last_day", models.DateField(verbose_name="Bis")),
                ("issued_on", models.DateField(verbose_name="Rechnungsdatum")),
                ("due_on", models.DateField(verbose_name="Fällig am")),
                ("kwh", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Verbrauch in kWh")),
                ("net", core.fields.MoneyField(verbose_name="Netto")),
                ("gross", core.fields.MoneyField(verbose_name="Brutto")),
                ("paid", core.fields.MoneyField(verbose_name="Erhaltene Abschläge")),
                ("next_instalment", core.fields.MoneyField(null=True, verbose_name="Neuer Abschlag")),
                ("live", models.BooleanField(default=True, verbose_name="Gültig")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bills",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="bill", to="documents.document"
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="bill", to="ledger.entry"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bills",
                        to="invoices.billrun",
                        verbose_name="Lauf",
                    ),
                ),
                (
                    "basis",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="invoices.pricebasis"
                    ),
                ),
            ],
            options={
                "verbose_name": "Rechnung",
                "verbose_name_plural": "Rechnungen",
                "ordering": ["-issued_on", "-number"],
            },
        ),
        migrations.CreateModel(
            name="Offer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Angebotsnummer")),
                ("subject", models.CharField(max_length=200, verbose_name="Gegenstand")),
                ("property_work", models.BooleanField(verbose_name="Baukostenzuschuss oder Anschluss")),
                ("issued_on", models.DateField(verbose_name="Angeboten am")),
                ("valid_until", models.DateField(verbose_name="Gültig bis")),
                ("gross", core.fields.MoneyField(verbose_name="Brutto")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="offers",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="offer", to="documents.document"
                    ),
                ),
            ],
            options={
                "verbose_name": "Angebot",
                "verbose_name_plural": "Angebote",
                "ordering": ["-issued_on", "-number"],
            },
        ),
        migrations.CreateModel(
            name="OneOffInvoice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Rechnungsnummer")),
                ("subject", models.CharField(max_length=200, verbose_name="Gegenstand")),
                ("property_work", models.BooleanField(default=False, verbose_name="Baukostenzuschuss oder Anschluss")),
                ("performed_on", models.DateField(verbose_name="Leistung am")),
                ("issued_on", models.DateField(verbose_name="Rechnungsdatum")),
                ("due_on", models.DateField(verbose_name="Fällig am")),
                ("net", core.fields.MoneyField(verbose_name="Netto")),
                ("gross", core.fields.MoneyField(verbose_name="Brutto")),
                ("live", models.BooleanField(default=True, verbose_name="Gültig")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="one_offs",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="one_off", to="documents.document"
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="one_off", to="ledger.entry"
                    ),
                ),
                (
                    "offer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="invoices.offer",
                        verbose_name="Angebot",
                    ),
                ),
            ],
            options={
                "verbose_name": "Einmalige Rechnung",
                "verbose_name_plural": "Einmalige Rechnungen",
                "ordering": ["-issued_on", "-number"],
            },
        ),
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Nummer")),
                ("issued_on", models.DateField(verbose_name="Datum")),
                ("gross", core.fields.MoneyField(verbose_name="Brutto")),
                ("reason", models.CharField(max_length=200, verbose_name="Grund")),
                (
                    "bill",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="invoices.bill",
                        verbose_name="Rechnung",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellations",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Storniert von",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="documents.document",
                    ),
                ),
                (
                    "one_off",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="invoices.oneoffinvoice",
                    ),
                ),
            ],
            options={
                "verbose_name": "Stornorechnung",
                "verbose_name_plural": "Stornorechnungen",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField(verbose_name="Erster Tag")),
                ("last_day", models.DateField(verbose_name="Letzter Tag")),
                ("reason", models.CharField(max_length=120, verbose_name="Grund")),
                ("left_out", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="Erfasst am")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Erfasst von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Versorgungsausfall",
                "verbose_name_plural": "Versorgungsausfälle",
                "ordering": ["-first_day", "-id"],
            },
        ),
        migrations.CreateModel(
            name="Abatement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField(verbose_name="Von")),
                ("last_day", models.DateField(verbose_name="Bis")),
                ("credit_on", models.DateField(null=True, verbose_name="Nachträglich, mit der Rechnung über den")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="abatements",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "outage",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="abatements",
                        to="invoices.outage",
                        verbose_name="Ausfall",
                    ),
                ),
            ],
            options={
                "verbose_name": "Minderung",
                "verbose_name_plural": "Minderungen",
                "ordering": ["first_day", "id"],
            },
        ),
        migrations.CreateModel(
            name="Release",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField(verbose_name="Von")),
                ("last_day", models.DateField(verbose_name="Bis")),
                (
                    "kwh",
                    core.fields.QuantityField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="Freigegebener Verbrauch in kWh"
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="Erfasst am")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="releases",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Erfasst von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Freigabe",
                "verbose_name_plural": "Freigaben",
            },
        ),
        migrations.CreateModel(
            name="RunChunk",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("contract_ids", models.JSONField()),
                ("size", models.PositiveIntegerField()),
                ("done_at", models.DateTimeField(null=True)),
                ("bills", models.PositiveIntegerField(default=0)),
                ("held", models.PositiveIntegerField(default=0)),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="chunks", to="invoices.billrun"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RunItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField(verbose_name="Von")),
                ("last_day", models.DateField(verbose_name="Bis")),
                (
                    "hold",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no_price", "Preis fehlt"),
                            ("missing_data", "Angabe fehlt"),
                            ("no_reading", "Zählerstand fehlt"),
                            ("falling", "Zählerstand fällt"),
                            ("review", "Zählerstand zu prüfen"),
                            ("capacity", "Mehr, als die Leistung liefert"),
                            ("swing", "Starke Abweichung zum Vorjahr"),
                            ("error", "Unerwarteter Fehler"),
                        ],
                        max_length=15,
                        verbose_name="Zurückgehalten",
                    ),
                ),
                ("reason", models.TextField(blank=True, verbose_name="Grund")),
                ("warning", models.TextField(blank=True, verbose_name="Hinweis")),
                ("current", models.BooleanField(default=False)),
                (
                    "kwh",
                    core.fields.QuantityField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="Verbrauch in kWh"
                    ),
                ),
                ("gross", core.fields.MoneyField(null=True, verbose_name="Brutto")),
                ("balance", core.fields.MoneyField(null=True, verbose_name="Saldo")),
                (
                    "earlier_kwh",
                    core.fields.QuantityField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="Verbrauch im Vorjahr"
                    ),
                ),
                ("earlier_gross", core.fields.MoneyField(null=True, verbose_name="Brutto im Vorjahr")),
                ("swing", models.PositiveSmallIntegerField(default=0)),
                (
                    "bill",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="invoices.bill",
                        verbose_name="Rechnung",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="run_items",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="invoices.billrun",
                        verbose_name="Lauf",
                    ),
                ),
            ],
            options={
                "verbose_name": "Ergebnis eines Laufs",
                "verbose_name_plural": "Ergebnisse der Läufe",
                "ordering": ["contract__number", "first_day"],
            },
        ),
        migrations.CreateModel(
            name="HeldContract",
            fields=[],
            options={
                "verbose_name": "Zurückgehaltener Vertrag",
                "verbose_name_plural": "Zurückgehaltene Verträge",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("invoices.runitem",),
        ),
        migrations.CreateModel(
            name="Takeover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("content", models.JSONField(editable=False, null=True)),
                ("taken_on", models.DateField(null=True, verbose_name="Übernommen am")),
                ("instalments", core.fields.MoneyField(default=0, verbose_name="Abschläge, fällig")),
                ("paid", core.fields.MoneyField(default=0, verbose_name="Abschläge, bezahlt")),
                (
                    "paid_vat",
                    core.fields.MoneyField(default=0, verbose_name="Umsatzsteuer in den bezahlten Abschlägen"),
                ),
                ("claims", core.fields.MoneyField(default=0, verbose_name="Offene Rechnungen, Gebühren und Zinsen")),
                ("credits", core.fields.MoneyField(default=0, verbose_name="Guthaben")),
                ("balance", core.fields.MoneyField(default=0, verbose_name="Saldo")),
                (
                    "kwh",
                    core.fields.QuantityField(
                        decimal_places=6, default=0, max_digits=15, verbose_name="Früherer Verbrauch in kWh"
                    ),
                ),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="takeover",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "taken_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Übernommen von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Übernahme",
                "verbose_name_plural": "Übernahmen aus dem Altsystem",
                "ordering": ["contract__number"],
            },
        ),
        migrations.CreateModel(
            name="InstalmentPlan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_due", models.DateField(verbose_name="Erster Abschlag")),
                (
                    "amount",
                    core.fields.MoneyField(
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="Abschlag in €",
                    ),
                ),
                (
                    "per_year",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (12, "12, monatlich"),
                            (11, "11, monatlich außer im ersten Monat des Abrechnungsjahres"),
                            (6, "6, alle zwei Monate"),
                            (4, "4, vierteljährlich"),
                        ],
                        default=12,
                        verbose_name="Abschläge im Jahr",
                    ),
                ),
                (
                    "day_of_month",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="Tag im Monat",
                    ),
                ),
                ("announced_on", models.DateField(verbose_name="Mitgeteilt am")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plans",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="plans",
                        to="documents.document",
                        verbose_name="Mitgeteilt mit",
                    ),
                ),
            ],
            options={
                "verbose_name": "Abschlagsplan",
                "verbose_name_plural": "Abschlagspläne",
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("amount__gte", 0)), name="instalment_not_negative")
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="offer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("valid_until__isnull", True), ("valid_until__gte", models.F("issued_on")), _connector="OR"
                ),
                name="offer_ends_after_start",
                violation_error_message="Das Ende liegt vor dem Beginn.",
            ),
        ),
        migrations.AddConstraint(
            model_name="oneoffinvoice",
            constraint=models.UniqueConstraint(
                condition=models.Q(("live", True)), fields=("offer",), name="one_invoice_per_offer"
            ),
        ),
        migrations.AddConstraint(
            model_name="cancellation",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("bill", None), ("one_off__isnull", False)),
                    models.Q(("bill__isnull", False), ("one_off", None)),
                    _connector="OR",
                ),
                name="cancels_one_invoice",
            ),
        ),
        migrations.AddConstraint(
            model_name="outage",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day__isnull", True), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="outage_ends_after_start",
                violation_error_message="Das Ende liegt vor dem Beginn.",
            ),
        ),
        migrations.AddConstraint(
            model_name="abatement",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day__isnull", True), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="abatement_ends_after_start",
                violation_error_message="Das Ende liegt vor dem Beginn.",
            ),
        ),
        migrations.AddIndex(
            model_name="bill",
            index=models.Index(fields=["issued_on", "number"], name="bills_in_order"),
        ),
        migrations.AddConstraint(
            model_name="bill",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day__isnull", True), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="bill_ends_after_start",
                violation_error_message="Das Ende liegt vor dem Beginn.",
            ),
        ),
        migrations.AddIndex(
            model_name="runitem",
            index=models.Index(condition=models.Q(("current", True)), fields=["contract"], name="current_holds"),
        ),
    ]
