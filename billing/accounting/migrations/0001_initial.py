import django.core.validators
import simple_history.models
from django.db import migrations, models

import billing.customers.models.contracts
import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="AccrualRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("kwh", core.fields.QuantityField(decimal_places=6, max_digits=15)),
                ("net", core.fields.MoneyField()),
                ("basis", models.TextField(blank=True)),
                ("problem", models.TextField(blank=True)),
            ],
        ),
        migrations.CreateModel(
            name="DatevSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "consultant",
                    models.PositiveIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1001),
                            django.core.validators.MaxValueValidator(9999999),
                        ],
                        verbose_name="Beraternummer",
                    ),
                ),
                (
                    "client",
                    models.PositiveIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(99999),
                        ],
                        verbose_name="Mandantennummer",
                    ),
                ),
                (
                    "year_starts",
                    models.CharField(
                        default="01.01.",
                        max_length=6,
                        validators=[billing.customers.models.contracts.validate_day_of_year],
                        verbose_name="Wirtschaftsjahr beginnt am",
                    ),
                ),
                (
                    "chart",
                    models.CharField(
                        choices=[("03", "SKR03"), ("04", "SKR04")],
                        default="03",
                        help_text="Andere Konten gelten ab dem nächsten Export. Was schon exportiert ist, wird nicht umgebucht.",
                        max_length=2,
                        verbose_name="Kontenrahmen",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        default=4,
                        help_text="Debitorenkonten haben eine Stelle mehr.",
                        validators=[
                            django.core.validators.MinValueValidator(4),
                            django.core.validators.MaxValueValidator(8),
                        ],
                        verbose_name="Sachkontenlänge",
                    ),
                ),
                (
                    "per_customer",
                    models.BooleanField(
                        default=False,
                        help_text="Ohne Haken läuft alles über ein Sammelkonto. Mit Haken erhält jeder Kunde die nächste freie Nummer.",
                        verbose_name="Ein Debitorenkonto je Kunde",
                    ),
                ),
            ],
            options={
                "verbose_name": "DATEV-Einstellungen",
                "verbose_name_plural": "DATEV-Einstellungen",
            },
        ),
        migrations.CreateModel(
            name="Debtor",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField(unique=True, verbose_name="Debitorenkonto")),
            ],
            options={
                "verbose_name": "Debitorenkonto",
                "verbose_name_plural": "Debitorenkonten",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalDatevSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(db_index=True, default=1, editable=False)),
                (
                    "consultant",
                    models.PositiveIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1001),
                            django.core.validators.MaxValueValidator(9999999),
                        ],
                        verbose_name="Beraternummer",
                    ),
                ),
                (
                    "client",
                    models.PositiveIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(99999),
                        ],
                        verbose_name="Mandantennummer",
                    ),
                ),
                (
                    "year_starts",
                    models.CharField(
                        default="01.01.",
                        max_length=6,
                        validators=[billing.customers.models.contracts.validate_day_of_year],
                        verbose_name="Wirtschaftsjahr beginnt am",
                    ),
                ),
                (
                    "chart",
                    models.CharField(
                        choices=[("03", "SKR03"), ("04", "SKR04")],
                        default="03",
                        help_text="Andere Konten gelten ab dem nächsten Export. Was schon exportiert ist, wird nicht umgebucht.",
                        max_length=2,
                        verbose_name="Kontenrahmen",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        default=4,
                        help_text="Debitorenkonten haben eine Stelle mehr.",
                        validators=[
                            django.core.validators.MinValueValidator(4),
                            django.core.validators.MaxValueValidator(8),
                        ],
                        verbose_name="Sachkontenlänge",
                    ),
                ),
                (
                    "per_customer",
                    models.BooleanField(
                        default=False,
                        help_text="Ohne Haken läuft alles über ein Sammelkonto. Mit Haken erhält jeder Kunde die nächste freie Nummer.",
                        verbose_name="Ein Debitorenkonto je Kunde",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical DATEV-Einstellungen",
                "verbose_name_plural": "historical DATEV-Einstellungen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDebtor",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("number", models.PositiveIntegerField(db_index=True, verbose_name="Debitorenkonto")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical Debitorenkonto",
                "verbose_name_plural": "historical Debitorenkonten",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalOwnAccount",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("debtor", "Debitoren"),
                            ("bank", "Bank"),
                            ("clearing", "Verrechnung der Abschläge"),
                            ("advances", "Erhaltene Anzahlungen"),
                            ("heat", "Erlöse aus Wärme"),
                            ("one_off", "Erlöse aus einmaligen Rechnungen"),
                            ("vat", "Umsatzsteuer"),
                            ("fees", "Mahn- und Bearbeitungsgebühren"),
                            ("bank_costs", "Weiterberechnete Bankkosten"),
                            ("court_costs", "Weiterberechnete Gerichtskosten"),
                            ("interest", "Zinserträge"),
                            ("loss", "Forderungsverluste"),
                            ("unbilled", "Forderungen aus nicht abgerechneter Wärme"),
                            ("accrued", "Erlöse aus nicht abgerechneter Wärme"),
                            ("opening", "Anfangsbestände aus dem Altsystem"),
                        ],
                        max_length=12,
                        verbose_name="Wofür",
                    ),
                ),
                (
                    "rate",
                    core.fields.QuantityField(
                        decimal_places=6,
                        default=0,
                        max_digits=15,
                        validators=[django.core.validators.MaxValueValidator(99)],
                        verbose_name="Steuersatz in %",
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="Konto")),
                (
                    "tax_key",
                    models.CharField(
                        blank=True,
                        help_text="Nur für Konten ohne Steuerautomatik.",
                        max_length=4,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{1,4}$", "Ein BU-Schlüssel hat eine bis vier Ziffern."
                            )
                        ],
                        verbose_name="BU-Schlüssel",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
            ],
            options={
                "verbose_name": "historical Abweichendes Konto",
                "verbose_name_plural": "historical Abweichende Konten",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="OpenItem",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("open", core.fields.MoneyField()),
                (
                    "age",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "Nicht überfällig"),
                            (1, "1 bis 30 Tage"),
                            (2, "31 bis 60 Tage"),
                            (3, "61 bis 90 Tage"),
                            (4, "91 bis 365 Tage"),
                            (5, "Über 365 Tage"),
                            (6, "Guthaben"),
                        ]
                    ),
                ),
                ("note", models.CharField(blank=True, max_length=250)),
            ],
        ),
        migrations.CreateModel(
            name="OwnAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("debtor", "Debitoren"),
                            ("bank", "Bank"),
                            ("clearing", "Verrechnung der Abschläge"),
                            ("advances", "Erhaltene Anzahlungen"),
                            ("heat", "Erlöse aus Wärme"),
                            ("one_off", "Erlöse aus einmaligen Rechnungen"),
                            ("vat", "Umsatzsteuer"),
                            ("fees", "Mahn- und Bearbeitungsgebühren"),
                            ("bank_costs", "Weiterberechnete Bankkosten"),
                            ("court_costs", "Weiterberechnete Gerichtskosten"),
                            ("interest", "Zinserträge"),
                            ("loss", "Forderungsverluste"),
                            ("unbilled", "Forderungen aus nicht abgerechneter Wärme"),
                            ("accrued", "Erlöse aus nicht abgerechneter Wärme"),
                            ("opening", "Anfangsbestände aus dem Altsystem"),
                        ],
                        max_length=12,
                        verbose_name="Wofür",
                    ),
                ),
                (
                    "rate",
                    core.fields.QuantityField(
                        decimal_places=6,
                        default=0,
                        max_digits=15,
                        validators=[django.core.validators.MaxValueValidator(99)],
                        verbose_name="Steuersatz in %",
                    ),
                ),
                ("number", models.PositiveIntegerField(verbose_name="Konto")),
                (
                    "tax_key",
                    models.CharField(
                        blank=True,
                        help_text="Nur für Konten ohne Steuerautomatik.",
                        max_length=4,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{1,4}$", "Ein BU-Schlüssel hat eine bis vier Ziffern."
                            )
                        ],
                        verbose_name="BU-Schlüssel",
                    ),
                ),
            ],
            options={
                "verbose_name": "Abweichendes Konto",
                "verbose_name_plural": "Abweichende Konten",
                "ordering": ["role", "rate"],
            },
        ),
        migrations.CreateModel(
            name="Posting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.CharField(max_length=40)),
                ("day", models.DateField()),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("debtor", "Debitoren"),
                            ("bank", "Bank"),
                            ("clearing", "Verrechnung der Abschläge"),
                            ("advances", "Erhaltene Anzahlungen"),
                            ("heat", "Erlöse aus Wärme"),
                            ("one_off", "Erlöse aus einmaligen Rechnungen"),
                            ("vat", "Umsatzsteuer"),
                            ("fees", "Mahn- und Bearbeitungsgebühren"),
                            ("bank_costs", "Weiterberechnete Bankkosten"),
                            ("court_costs", "Weiterberechnete Gerichtskosten"),
                            ("interest", "Zinserträge"),
                            ("loss", "Forderungsverluste"),
                            ("unbilled", "Forderungen aus nicht abgerechneter Wärme"),
                            ("accrued", "Erlöse aus nicht abgerechneter Wärme"),
                            ("opening", "Anfangsbestände aus dem Altsystem"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "contra",
                    models.CharField(
                        choices=[
                            ("debtor", "Debitoren"),
                            ("bank", "Bank"),
                            ("clearing", "Verrechnung der Abschläge"),
                            ("advances", "Erhaltene Anzahlungen"),
                            ("heat", "Erlöse aus Wärme"),
                            ("one_off", "Erlöse aus einmaligen Rechnungen"),
                            ("vat", "Umsatzsteuer"),
                            ("fees", "Mahn- und Bearbeitungsgebühren"),
                            ("bank_costs", "Weiterberechnete Bankkosten"),
                            ("court_costs", "Weiterberechnete Gerichtskosten"),
                            ("interest", "Zinserträge"),
                            ("loss", "Forderungsverluste"),
                            ("unbilled", "Forderungen aus nicht abgerechneter Wärme"),
                            ("accrued", "Erlöse aus nicht abgerechneter Wärme"),
                            ("opening", "Anfangsbestände aus dem Altsystem"),
                        ],
                        max_length=12,
                    ),
                ),
                ("rate", core.fields.QuantityField(decimal_places=6, default=0, max_digits=15)),
                ("amount", core.fields.MoneyField()),
                ("vat", core.fields.MoneyField(default=0)),
                ("reference", models.CharField(max_length=40)),
                ("text", models.CharField(max_length=250)),
                ("due_on", models.DateField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Report",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("datev", "DATEV-Export"), ("open_items", "Offene Posten"), ("accrual", "Abgrenzung")],
                        max_length=10,
                        verbose_name="Art",
                    ),
                ),
                ("day", models.DateField(verbose_name="Stichtag")),
                ("on", models.DateField(verbose_name="Erstellt am")),
                ("last_contract", models.PositiveBigIntegerField(default=0)),
                ("finished", models.BooleanField(default=False, verbose_name="Fertig")),
                ("worked_at", models.DateTimeField(auto_now=True)),
                ("problem", models.TextField(blank=True, verbose_name="Hindernis")),
                ("totals", models.JSONField(default=dict, editable=False)),
            ],
            options={
                "verbose_name": "Auswertung",
                "verbose_name_plural": "Auswertungen",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="ReportFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("file", models.FileField(max_length=200, upload_to="")),
                ("sha256", models.CharField(max_length=64)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
