from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import billing.customers.models.contracts
import billing.customers.models.look
import billing.customers.models.mandates
import core.fields
import core.identifiers


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Alert",
            fields=[
                ("key", models.CharField(max_length=100, primary_key=True, serialize=False)),
                ("text", models.TextField()),
                ("view", models.CharField(max_length=100)),
                ("since", models.DateTimeField(auto_now=True)),
            ],
            options={
                "ordering": ["since"],
            },
        ),
        migrations.CreateModel(
            name="Contact",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("advice", "Energieberatung"), ("arbitration", "Beschwerde und Schlichtung")],
                        max_length=12,
                        verbose_name="Für",
                    ),
                ),
                ("name", models.CharField(max_length=140, verbose_name="Name")),
                ("website", models.URLField(max_length=100, verbose_name="Website")),
                ("address", models.CharField(blank=True, max_length=140, verbose_name="Anschrift und Telefon")),
                (
                    "note",
                    models.CharField(
                        blank=True,
                        help_text="Etwa, ob Sie an einer Schlichtung teilnehmen (§ 36 VSBG).",
                        max_length=300,
                        verbose_name="Hinweis",
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
            ],
            options={
                "verbose_name": "Anlaufstelle",
                "verbose_name_plural": "Anlaufstellen",
                "ordering": ["kind", "name"],
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=70, verbose_name="Straße")),
                ("house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("postcode", models.CharField(max_length=16, verbose_name="PLZ")),
                ("town", models.CharField(max_length=70, verbose_name="Ort")),
                (
                    "country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Kundennummer")),
                ("name", models.CharField(max_length=140, verbose_name="Name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="E-Mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="Telefon")),
                ("is_consumer", models.BooleanField(default=True, verbose_name="Verbraucher (§ 13 BGB)")),
                (
                    "is_business",
                    models.BooleanField(
                        default=False,
                        help_text="Auch private Vermieter sind Unternehmer.",
                        verbose_name="Unternehmer (§ 2 UStG)",
                    ),
                ),
                ("vat_id", core.identifiers.VatIdField(blank=True, max_length=20, verbose_name="USt-IdNr.")),
                (
                    "leitweg_id",
                    core.identifiers.LeitwegIdField(
                        blank=True,
                        help_text="Für öffentliche Auftraggeber. Sie erhalten jede Rechnung auch als XRechnung.",
                        max_length=46,
                        verbose_name="Leitweg-ID",
                    ),
                ),
                (
                    "buyer_reference",
                    models.CharField(
                        blank=True,
                        help_text="Etwa eine Bestellnummer oder Kostenstelle. Sie steht auf jeder Rechnung.",
                        max_length=60,
                        verbose_name="Referenz des Kunden",
                    ),
                ),
                (
                    "delivery",
                    models.CharField(
                        choices=[("post", "per Post"), ("electronic", "elektronisch")],
                        default="post",
                        max_length=10,
                        verbose_name="Briefe",
                    ),
                ),
            ],
            options={
                "verbose_name": "Kunde",
                "verbose_name_plural": "Kunden",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="Look",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("logo", models.BinaryField(default=b"")),
                (
                    "colour",
                    models.CharField(
                        default="#b4441c",
                        max_length=7,
                        validators=[billing.customers.models.look.validate_colour],
                        verbose_name="Farbe",
                    ),
                ),
                (
                    "tagline",
                    models.CharField(
                        blank=True, default="Fernwärme", max_length=60, verbose_name="Zeile unter Name oder Logo"
                    ),
                ),
                (
                    "closing",
                    models.CharField(default="Mit freundlichen Grüßen", max_length=60, verbose_name="Grußformel"),
                ),
                (
                    "signature",
                    models.CharField(
                        blank=True,
                        help_text="Leer: der Name des Versorgers.",
                        max_length=80,
                        verbose_name="Zeile unter dem Gruß",
                    ),
                ),
                (
                    "postscript",
                    models.TextField(
                        blank=True,
                        help_text="Etwa Öffnungszeiten oder Störungsnummer.",
                        max_length=300,
                        verbose_name="Hinweis nach dem Gruß",
                    ),
                ),
                (
                    "mail_subject",
                    models.CharField(
                        default="{versorger}: {titel}",
                        max_length=150,
                        validators=[billing.customers.models.look.validate_placeholders],
                        verbose_name="Betreff",
                    ),
                ),
                (
                    "mail_text",
                    models.TextField(
                        default="Guten Tag,\n\nim Anhang erhalten Sie von uns: {titel}\nVertrag {vertrag}, Lieferstelle {lieferstelle}\n\nSie finden das Schreiben auch im Postfach des Kundenportals: {portal}\n\nMit freundlichen Grüßen\n{versorger}",
                        max_length=3000,
                        validators=[billing.customers.models.look.validate_placeholders],
                        verbose_name="Text",
                    ),
                ),
            ],
            options={
                "verbose_name": "Gestaltung",
                "verbose_name_plural": "Gestaltung",
            },
        ),
        migrations.CreateModel(
            name="UserCategory",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        help_text="So steht er auf der Rechnung.", max_length=60, unique=True, verbose_name="Name"
                    ),
                ),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("all", "alle Kunden"),
                            ("consumers", "Verbraucher"),
                            ("others", "Kunden, die keine Verbraucher sind"),
                            ("chosen", "niemanden; nur wo sie an der Lieferstelle gewählt ist"),
                        ],
                        default="all",
                        max_length=10,
                        verbose_name="Gilt von selbst für",
                    ),
                ),
                (
                    "up_to_kw",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Passen mehrere, gilt die kleinste Grenze.",
                        max_digits=15,
                        null=True,
                        verbose_name="Bis Anschlussleistung in kW",
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("connection", "Anschluss"),
                            ("kw", "kW Anschlussleistung"),
                            ("area", "m² Wohnfläche"),
                            ("dwellings", "Wohneinheit"),
                        ],
                        default="kw",
                        max_length=10,
                        verbose_name="Vergleichswert je",
                    ),
                ),
            ],
            options={
                "verbose_name": "Nutzerkategorie",
                "verbose_name_plural": "Nutzerkategorien",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="WeatherStation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="Name")),
                (
                    "dwd_id",
                    models.PositiveIntegerField(
                        blank=True,
                        help_text="Mit ihr wird die Station in den Dateien des Deutschen Wetterdienstes gefunden.",
                        null=True,
                        unique=True,
                        verbose_name="Stations-ID des DWD",
                    ),
                ),
            ],
            options={
                "verbose_name": "Wetterstation",
                "verbose_name_plural": "Wetterstationen",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Co2Price",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        unique=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Jahr",
                    ),
                ),
                (
                    "national",
                    core.fields.MoneyField(
                        blank=True,
                        help_text="Für Lieferungen in diesem Jahr (§ 4 CO2KostAufG). Ab 2027 nennt ihn das Umweltbundesamt.",
                        null=True,
                        verbose_name="Nationaler Preis in €/t",
                    ),
                ),
                (
                    "ets",
                    core.fields.MoneyField(
                        blank=True,
                        help_text="Für Rechnungen mit Datum in diesem Jahr: das Mittel der Versteigerungen des Jahres davor. Das Umweltbundesamt nennt es bis zum 31. März.",
                        null=True,
                        verbose_name="Preis im EU-Emissionshandel in €/t",
                    ),
                ),
            ],
            options={
                "verbose_name": "CO₂-Preis",
                "verbose_name_plural": "CO₂-Preise",
                "ordering": ["-year"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("national", None), ("national__gt", 0), _connector="OR"),
                            models.Q(("ets", None), ("ets__gt", 0), _connector="OR"),
                        ),
                        name="co2_price_positive",
                        violation_error_message="Ein Preis muss größer als 0 sein. Lassen Sie ihn leer, solange er fehlt.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Vertragsnummer")),
                ("first_day", models.DateField(verbose_name="Lieferbeginn")),
                (
                    "last_day",
                    models.DateField(
                        blank=True, help_text="Der letzte Tag der Lieferung.", null=True, verbose_name="Lieferende"
                    ),
                ),
                (
                    "year_starts",
                    models.CharField(
                        default="01.01.",
                        max_length=6,
                        validators=[billing.customers.models.contracts.validate_day_of_year],
                        verbose_name="Abrechnungsjahr beginnt am",
                    ),
                ),
                (
                    "instalments_per_year",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (12, "12, monatlich"),
                            (11, "11, monatlich außer im ersten Monat des Abrechnungsjahres"),
                            (6, "6, alle zwei Monate"),
                            (4, "4, vierteljährlich"),
                        ],
                        default=12,
                        help_text="Gilt ab dem nächsten Abschlagsplan.",
                        verbose_name="Abschläge im Jahr",
                    ),
                ),
                (
                    "billing_months",
                    models.PositiveSmallIntegerField(
                        choices=[(12, "jährlich"), (3, "vierteljährlich"), (1, "monatlich")],
                        default=12,
                        verbose_name="Abrechnung",
                    ),
                ),
                ("billing_from", models.DateField(blank=True, null=True, verbose_name="Abrechnungsrhythmus gilt ab")),
                ("pays_instalments", models.BooleanField(default=True, verbose_name="Zahlt Abschläge")),
                (
                    "term_ends",
                    models.DateField(
                        blank=True,
                        help_text="Leer bei einem Vertrag auf unbestimmte Zeit.",
                        null=True,
                        verbose_name="Erste Laufzeit bis",
                    ),
                ),
                (
                    "renewal_months",
                    models.PositiveSmallIntegerField(
                        default=60,
                        help_text="Um so viel verlängert sich der Vertrag jeweils, wenn niemand kündigt. 0: gar nicht.",
                        validators=[django.core.validators.MaxValueValidator(240)],
                        verbose_name="Verlängerung in Monaten",
                    ),
                ),
                (
                    "notice_months",
                    models.PositiveSmallIntegerField(
                        default=9,
                        validators=[django.core.validators.MaxValueValidator(60)],
                        verbose_name="Kündigungsfrist in Monaten",
                    ),
                ),
                (
                    "mail_care_of",
                    models.CharField(
                        blank=True,
                        help_text="Etwa die Hausverwaltung. Rechnungsempfänger bleibt der Kunde.",
                        max_length=70,
                        verbose_name="Bei (c/o)",
                    ),
                ),
                ("mail_street", models.CharField(blank=True, max_length=70, verbose_name="Straße oder Postfach")),
                ("mail_house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("mail_postcode", models.CharField(blank=True, max_length=16, verbose_name="PLZ")),
                ("mail_town", models.CharField(blank=True, max_length=70, verbose_name="Ort")),
                (
                    "mail_country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                (
                    "awaits_takeover",
                    models.BooleanField(default=False, editable=False, verbose_name="Wartet auf die Anfangsbestände"),
                ),
                (
                    "old_billed_until",
                    models.DateField(editable=False, null=True, verbose_name="Im Altsystem abgerechnet bis"),
                ),
                (
                    "old_collected_until",
                    models.DateField(editable=False, null=True, verbose_name="Stichtag der Übernahme"),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="tariffs.seasonprofile",
                        verbose_name="Kundengruppe",
                    ),
                ),
                (
                    "sheet",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="tariffs.pricesheet",
                        verbose_name="Preisblatt",
                    ),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="customers.customer",
                        verbose_name="Kunde",
                    ),
                ),
            ],
            options={
                "verbose_name": "Vertrag",
                "verbose_name_plural": "Verträge",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalAgreedPrice",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", models.CharField(max_length=50, verbose_name="Preisbestandteil")),
                (
                    "price",
                    core.fields.QuantityField(
                        decimal_places=6,
                        help_text="In der Einheit des Preisbestandteils.",
                        max_digits=15,
                        verbose_name="Preis netto",
                    ),
                ),
                (
                    "base_price",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Ohne Basispreis bleibt der Preis fest.",
                        max_digits=15,
                        null=True,
                        verbose_name="Basispreis der Klausel",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="Gültig bis")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Vereinbarter Preis",
                "verbose_name_plural": "historical Vereinbarte Preise",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCo2Price",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        db_index=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Jahr",
                    ),
                ),
                (
                    "national",
                    core.fields.MoneyField(
                        blank=True,
                        help_text="Für Lieferungen in diesem Jahr (§ 4 CO2KostAufG). Ab 2027 nennt ihn das Umweltbundesamt.",
                        null=True,
                        verbose_name="Nationaler Preis in €/t",
                    ),
                ),
                (
                    "ets",
                    core.fields.MoneyField(
                        blank=True,
                        help_text="Für Rechnungen mit Datum in diesem Jahr: das Mittel der Versteigerungen des Jahres davor. Das Umweltbundesamt nennt es bis zum 31. März.",
                        null=True,
                        verbose_name="Preis im EU-Emissionshandel in €/t",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical CO₂-Preis",
                "verbose_name_plural": "historical CO₂-Preise",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalContact",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("advice", "Energieberatung"), ("arbitration", "Beschwerde und Schlichtung")],
                        max_length=12,
                        verbose_name="Für",
                    ),
                ),
                ("name", models.CharField(max_length=140, verbose_name="Name")),
                ("website", models.URLField(max_length=100, verbose_name="Website")),
                ("address", models.CharField(blank=True, max_length=140, verbose_name="Anschrift und Telefon")),
                (
                    "note",
                    models.CharField(
                        blank=True,
                        help_text="Etwa, ob Sie an einer Schlichtung teilnehmen (§ 36 VSBG).",
                        max_length=300,
                        verbose_name="Hinweis",
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Anlaufstelle",
                "verbose_name_plural": "historical Anlaufstellen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalContractOption",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", models.CharField(max_length=50, verbose_name="Option")),
                (
                    "quantity",
                    core.fields.QuantityField(
                        decimal_places=6,
                        default=Decimal("1"),
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.01"))],
                        verbose_name="Anzahl",
                    ),
                ),
                (
                    "qn",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Zählergröße Qn"
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="Gültig bis")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Option",
                "verbose_name_plural": "historical Optionen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalContractTerms",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("tariff", models.CharField(max_length=50, verbose_name="Tarif")),
                (
                    "kw",
                    core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Anschlussleistung in kW"),
                ),
                (
                    "flow",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Durchfluss in l/h"
                    ),
                ),
                (
                    "area",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Wohnfläche in m²"
                    ),
                ),
                (
                    "dwellings",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Wohneinheiten"
                    ),
                ),
                (
                    "return_temp",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Rücklauf in °C"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Tarif und Leistung",
                "verbose_name_plural": "historical Tarif und Leistung",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalCustomer",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("street", models.CharField(max_length=70, verbose_name="Straße")),
                ("house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("postcode", models.CharField(max_length=16, verbose_name="PLZ")),
                ("town", models.CharField(max_length=70, verbose_name="Ort")),
                (
                    "country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                ("number", models.CharField(db_index=True, max_length=30, verbose_name="Kundennummer")),
                ("name", models.CharField(max_length=140, verbose_name="Name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="E-Mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="Telefon")),
                ("is_consumer", models.BooleanField(default=True, verbose_name="Verbraucher (§ 13 BGB)")),
                (
                    "is_business",
                    models.BooleanField(
                        default=False,
                        help_text="Auch private Vermieter sind Unternehmer.",
                        verbose_name="Unternehmer (§ 2 UStG)",
                    ),
                ),
                ("vat_id", core.identifiers.VatIdField(blank=True, max_length=20, verbose_name="USt-IdNr.")),
                (
                    "leitweg_id",
                    core.identifiers.LeitwegIdField(
                        blank=True,
                        help_text="Für öffentliche Auftraggeber. Sie erhalten jede Rechnung auch als XRechnung.",
                        max_length=46,
                        verbose_name="Leitweg-ID",
                    ),
                ),
                (
                    "buyer_reference",
                    models.CharField(
                        blank=True,
                        help_text="Etwa eine Bestellnummer oder Kostenstelle. Sie steht auf jeder Rechnung.",
                        max_length=60,
                        verbose_name="Referenz des Kunden",
                    ),
                ),
                (
                    "delivery",
                    models.CharField(
                        choices=[("post", "per Post"), ("electronic", "elektronisch")],
                        default="post",
                        max_length=10,
                        verbose_name="Briefe",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Kunde",
                "verbose_name_plural": "historical Kunden",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMandate",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "reference",
                    models.CharField(
                        db_index=True,
                        max_length=35,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9+?/:().,' -]{1,35}\\Z",
                                "Eine Mandatsreferenz hat bis zu 35 Zeichen: Buchstaben ohne Umlaute, Ziffern und + ? / - : ( ) . , '",
                            )
                        ],
                        verbose_name="Mandatsreferenz",
                    ),
                ),
                ("holder", models.CharField(max_length=140, verbose_name="Kontoinhaber")),
                (
                    "iban",
                    core.fields.IbanField(
                        max_length=42, validators=[billing.customers.models.mandates.validate_sepa], verbose_name="IBAN"
                    ),
                ),
                ("signed_on", models.DateField(verbose_name="Erteilt am")),
                (
                    "last_used_on",
                    models.DateField(
                        blank=True,
                        help_text="Nur bei einem Mandat aus einem früheren System nötig: Nach 36 Monaten ohne Lastschrift verfällt es.",
                        null=True,
                        verbose_name="Letzte Lastschrift",
                    ),
                ),
                ("revoked_on", models.DateField(blank=True, null=True, verbose_name="Widerrufen zum")),
                ("suspended_on", models.DateField(blank=True, null=True, verbose_name="Ausgesetzt seit")),
                ("suspension", models.CharField(blank=True, max_length=200, verbose_name="Ausgesetzt wegen")),
                (
                    "original_iban",
                    models.CharField(blank=True, editable=False, max_length=34, verbose_name="IBAN bei Erteilung"),
                ),
                (
                    "active_since",
                    models.DateField(editable=False, null=True, verbose_name="Erfasst oder wieder aufgenommen am"),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="Kunde",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical SEPA-Mandat",
                "verbose_name_plural": "historical SEPA-Mandate",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalObjection",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("change_on", models.DateField(verbose_name="Preisänderung zum")),
                ("received_on", models.DateField(verbose_name="Eingegangen am")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Widerspruch",
                "verbose_name_plural": "historical Widersprüche",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRefundAccount",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("holder", models.CharField(max_length=140, verbose_name="Kontoinhaber")),
                (
                    "iban",
                    core.fields.IbanField(
                        max_length=42, validators=[billing.customers.models.mandates.validate_sepa], verbose_name="IBAN"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="Kunde",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Auszahlungskonto",
                "verbose_name_plural": "historical Auszahlungskonten",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalUserCategory",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        db_index=True, help_text="So steht er auf der Rechnung.", max_length=60, verbose_name="Name"
                    ),
                ),
                (
                    "audience",
                    models.CharField(
                        choices=[
                            ("all", "alle Kunden"),
                            ("consumers", "Verbraucher"),
                            ("others", "Kunden, die keine Verbraucher sind"),
                            ("chosen", "niemanden; nur wo sie an der Lieferstelle gewählt ist"),
                        ],
                        default="all",
                        max_length=10,
                        verbose_name="Gilt von selbst für",
                    ),
                ),
                (
                    "up_to_kw",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Passen mehrere, gilt die kleinste Grenze.",
                        max_digits=15,
                        null=True,
                        verbose_name="Bis Anschlussleistung in kW",
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("connection", "Anschluss"),
                            ("kw", "kW Anschlussleistung"),
                            ("area", "m² Wohnfläche"),
                            ("dwellings", "Wohneinheit"),
                        ],
                        default="kw",
                        max_length=10,
                        verbose_name="Vergleichswert je",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Nutzerkategorie",
                "verbose_name_plural": "historical Nutzerkategorien",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalWeatherStation",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(db_index=True, max_length=100, verbose_name="Name")),
                (
                    "dwd_id",
                    models.PositiveIntegerField(
                        blank=True,
                        db_index=True,
                        help_text="Mit ihr wird die Station in den Dateien des Deutschen Wetterdienstes gefunden.",
                        null=True,
                        verbose_name="Stations-ID des DWD",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Wetterstation",
                "verbose_name_plural": "historical Wetterstationen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalUtility",
            fields=[
                ("id", models.PositiveSmallIntegerField(db_index=True, default=1, editable=False)),
                ("street", models.CharField(max_length=70, verbose_name="Straße")),
                ("house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("postcode", models.CharField(max_length=16, verbose_name="PLZ")),
                ("town", models.CharField(max_length=70, verbose_name="Ort")),
                (
                    "country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                ("name", models.CharField(max_length=140, verbose_name="Name")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("BW", "Baden-Württemberg"),
                            ("BY", "Bayern"),
                            ("BE", "Berlin"),
                            ("BB", "Brandenburg"),
                            ("HB", "Bremen"),
                            ("HH", "Hamburg"),
                            ("HE", "Hessen"),
                            ("MV", "Mecklenburg-Vorpommern"),
                            ("NI", "Niedersachsen"),
                            ("NW", "Nordrhein-Westfalen"),
                            ("RP", "Rheinland-Pfalz"),
                            ("SL", "Saarland"),
                            ("SN", "Sachsen"),
                            ("ST", "Sachsen-Anhalt"),
                            ("SH", "Schleswig-Holstein"),
                            ("TH", "Thüringen"),
                        ],
                        help_text="Bestimmt die Feiertage.",
                        max_length=2,
                        verbose_name="Bundesland",
                    ),
                ),
                ("email", models.EmailField(max_length=254, verbose_name="E-Mail")),
                ("phone", models.CharField(max_length=40, verbose_name="Telefon")),
                ("website", models.URLField(blank=True, verbose_name="Website")),
                (
                    "legal_line",
                    models.CharField(blank=True, max_length=200, verbose_name="Register und Geschäftsführung"),
                ),
                ("tax_number", models.CharField(blank=True, max_length=20, verbose_name="Steuernummer")),
                ("vat_id", core.identifiers.VatIdField(blank=True, max_length=20, verbose_name="USt-IdNr.")),
                ("iban", core.fields.IbanField(max_length=42, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                (
                    "further_ibans",
                    models.CharField(
                        blank=True,
                        help_text="IBANs, durch Komma getrennt. Auch ihre Kontoauszüge lassen sich einlesen.",
                        max_length=500,
                        verbose_name="Weitere eigene Konten",
                    ),
                ),
                ("creditor_id", models.CharField(blank=True, max_length=35, verbose_name="Gläubiger-ID")),
                (
                    "instalment_day",
                    models.PositiveSmallIntegerField(
                        default=15,
                        help_text="Tag im Monat, für Verträge ohne bisherigen Abschlagsplan.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="Abschläge fällig am",
                    ),
                ),
                (
                    "billing_delay",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="So lange wartet der tägliche Lauf nach dem Ende eines Abrechnungsjahres auf Zählerstände.",
                        verbose_name="Automatisch abrechnen nach Tagen",
                    ),
                ),
                (
                    "scheduled_runs_wait",
                    models.BooleanField(
                        default=False,
                        help_text="Der tägliche Lauf rechnet dann nur zur Probe.",
                        verbose_name="Automatische Läufe warten auf Freigabe",
                    ),
                ),
                (
                    "max_rise",
                    models.PositiveSmallIntegerField(default=100, verbose_name="Zurückhalten ab Mehrverbrauch in %"),
                ),
                (
                    "max_drop",
                    models.PositiveSmallIntegerField(
                        default=50,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Zurückhalten ab Minderverbrauch in %",
                    ),
                ),
                (
                    "prenotice_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="Für Beträge, die keine Rechnung und kein Abschlagsplan angekündigt hat. Weniger als 14 Tage müssen mit den Kunden vereinbart sein.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="Lastschriften ankündigen, Tage vorher",
                    ),
                ),
                (
                    "debit_lead_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="So viel Zeit lässt der tägliche Lauf, um die Datei bei der Bank einzureichen.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="Lastschriftdatei erstellen, Bankarbeitstage vorher",
                    ),
                ),
                ("is_sample", models.BooleanField(default=False, editable=False)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "look",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.look",
                        verbose_name="Gestaltung",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Versorger",
                "verbose_name_plural": "historical Versorger",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "reference",
                    models.CharField(
                        max_length=35,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[A-Za-z0-9+?/:().,' -]{1,35}\\Z",
                                "Eine Mandatsreferenz hat bis zu 35 Zeichen: Buchstaben ohne Umlaute, Ziffern und + ? / - : ( ) . , '",
                            )
                        ],
                        verbose_name="Mandatsreferenz",
                    ),
                ),
                ("holder", models.CharField(max_length=140, verbose_name="Kontoinhaber")),
                (
                    "iban",
                    core.fields.IbanField(
                        max_length=42, validators=[billing.customers.models.mandates.validate_sepa], verbose_name="IBAN"
                    ),
                ),
                ("signed_on", models.DateField(verbose_name="Erteilt am")),
                (
                    "last_used_on",
                    models.DateField(
                        blank=True,
                        help_text="Nur bei einem Mandat aus einem früheren System nötig: Nach 36 Monaten ohne Lastschrift verfällt es.",
                        null=True,
                        verbose_name="Letzte Lastschrift",
                    ),
                ),
                ("revoked_on", models.DateField(blank=True, null=True, verbose_name="Widerrufen zum")),
                ("suspended_on", models.DateField(blank=True, null=True, verbose_name="Ausgesetzt seit")),
                ("suspension", models.CharField(blank=True, max_length=200, verbose_name="Ausgesetzt wegen")),
                (
                    "original_iban",
                    models.CharField(blank=True, editable=False, max_length=34, verbose_name="IBAN bei Erteilung"),
                ),
                (
                    "active_since",
                    models.DateField(editable=False, null=True, verbose_name="Erfasst oder wieder aufgenommen am"),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="mandates",
                        to="customers.customer",
                        verbose_name="Kunde",
                    ),
                ),
            ],
            options={
                "verbose_name": "SEPA-Mandat",
                "verbose_name_plural": "SEPA-Mandate",
                "ordering": ["reference"],
            },
        ),
        migrations.AddField(
            model_name="contract",
            name="mandate",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="customers.mandate",
                verbose_name="SEPA-Mandat",
            ),
        ),
        migrations.CreateModel(
            name="Network",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200, unique=True, verbose_name="Name")),
                (
                    "base_share",
                    models.PositiveSmallIntegerField(
                        default=20,
                        help_text="Etwa für Warmwasser. Dieser Teil eines Jahresverbrauchs wird nicht witterungsbereinigt.",
                        validators=[django.core.validators.MaxValueValidator(90)],
                        verbose_name="Vom Wetter unabhängiger Verbrauch in %",
                    ),
                ),
                (
                    "sheet",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="networks",
                        to="tariffs.pricesheet",
                        verbose_name="Preisblatt",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="networks",
                        to="customers.weatherstation",
                        verbose_name="Wetterstation",
                    ),
                ),
            ],
            options={
                "verbose_name": "Wärmenetz",
                "verbose_name_plural": "Wärmenetze",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalNetworkYear",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Jahr",
                    ),
                ),
                (
                    "fed_in",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Eingespeist in MWh"
                    ),
                ),
                (
                    "drawn",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Von Kunden und von eigenen Einrichtungen.",
                        max_digits=15,
                        null=True,
                        verbose_name="Entnommen in MWh",
                    ),
                ),
                (
                    "primary_energy_factor",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Primärenergiefaktor"
                    ),
                ),
                (
                    "renewable_share",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Erneuerbare Energien in %"
                    ),
                ),
                (
                    "greenhouse_gases",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="CO₂-Äquivalente des ganzen Netzes in diesem Jahr.",
                        max_digits=15,
                        null=True,
                        verbose_name="Treibhausgase in t",
                    ),
                ),
                (
                    "origin_proof",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn Sie einen Anteil erneuerbarer Wärme oder Abwärme zugesagt haben: wie er belegt ist.",
                        max_length=300,
                        verbose_name="Herkunftsnachweise",
                    ),
                ),
                (
                    "co2_factor",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Je kWh Brennstoff (Heizwert), einheitlich für das Netz. Erdgas allein hat 0,20088.",
                        max_digits=15,
                        null=True,
                        verbose_name="Emissionsfaktor in kg CO₂/kWh",
                    ),
                ),
                (
                    "fuel_ratio",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Je gelieferter kWh; bei Kraft-Wärme-Kopplung nur der Teil, der auf die Wärme entfällt.",
                        max_digits=15,
                        null=True,
                        verbose_name="Brennstoff je kWh Wärme, in kWh",
                    ),
                ),
                (
                    "ets_share",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Der Teil der Emissionen, der aus solchen Anlagen stammt; 0, wenn es keine gibt.",
                        max_digits=15,
                        null=True,
                        verbose_name="Anteil im EU-Emissionshandel in %",
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.network",
                        verbose_name="Wärmenetz",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Netzdaten eines Jahres",
                "verbose_name_plural": "historical Netzdaten",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalLevy",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="Bezeichnung")),
                (
                    "rate",
                    core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="ct je kWh Wärme, netto"),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                (
                    "valid_until",
                    models.DateField(
                        blank=True, help_text="Sonst bis zum nächsten Satz.", null=True, verbose_name="Gültig bis"
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.network",
                        verbose_name="Wärmenetz",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Im Preis enthaltene Abgabe",
                "verbose_name_plural": "historical Im Preis enthaltene Steuern und Abgaben",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="NetworkYear",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Jahr",
                    ),
                ),
                (
                    "fed_in",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Eingespeist in MWh"
                    ),
                ),
                (
                    "drawn",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Von Kunden und von eigenen Einrichtungen.",
                        max_digits=15,
                        null=True,
                        verbose_name="Entnommen in MWh",
                    ),
                ),
                (
                    "primary_energy_factor",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Primärenergiefaktor"
                    ),
                ),
                (
                    "renewable_share",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Erneuerbare Energien in %"
                    ),
                ),
                (
                    "greenhouse_gases",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="CO₂-Äquivalente des ganzen Netzes in diesem Jahr.",
                        max_digits=15,
                        null=True,
                        verbose_name="Treibhausgase in t",
                    ),
                ),
                (
                    "origin_proof",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn Sie einen Anteil erneuerbarer Wärme oder Abwärme zugesagt haben: wie er belegt ist.",
                        max_length=300,
                        verbose_name="Herkunftsnachweise",
                    ),
                ),
                (
                    "co2_factor",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Je kWh Brennstoff (Heizwert), einheitlich für das Netz. Erdgas allein hat 0,20088.",
                        max_digits=15,
                        null=True,
                        verbose_name="Emissionsfaktor in kg CO₂/kWh",
                    ),
                ),
                (
                    "fuel_ratio",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Je gelieferter kWh; bei Kraft-Wärme-Kopplung nur der Teil, der auf die Wärme entfällt.",
                        max_digits=15,
                        null=True,
                        verbose_name="Brennstoff je kWh Wärme, in kWh",
                    ),
                ),
                (
                    "ets_share",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Der Teil der Emissionen, der aus solchen Anlagen stammt; 0, wenn es keine gibt.",
                        max_digits=15,
                        null=True,
                        verbose_name="Anteil im EU-Emissionshandel in %",
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="years",
                        to="customers.network",
                        verbose_name="Wärmenetz",
                    ),
                ),
            ],
            options={
                "verbose_name": "Netzdaten eines Jahres",
                "verbose_name_plural": "Netzdaten",
                "ordering": ["network", "-year"],
            },
        ),
        migrations.CreateModel(
            name="MixShare",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("source", "Energieträger"), ("technology", "Erzeugungstechnik")],
                        max_length=10,
                        verbose_name="Art",
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="Bezeichnung")),
                ("percent", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Anteil in %")),
                (
                    "facts",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="shares",
                        to="customers.networkyear",
                        verbose_name="Netzdaten",
                    ),
                ),
            ],
            options={
                "verbose_name": "Anteil am Energiemix",
                "verbose_name_plural": "Energiemix",
                "ordering": ["kind", "-percent", "name"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalMixShare",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("source", "Energieträger"), ("technology", "Erzeugungstechnik")],
                        max_length=10,
                        verbose_name="Art",
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="Bezeichnung")),
                ("percent", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Anteil in %")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "facts",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.networkyear",
                        verbose_name="Netzdaten",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Anteil am Energiemix",
                "verbose_name_plural": "historical Energiemix",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Objection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("change_on", models.DateField(verbose_name="Preisänderung zum")),
                ("received_on", models.DateField(verbose_name="Eingegangen am")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="objections",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Widerspruch",
                "verbose_name_plural": "Widersprüche",
            },
        ),
        migrations.CreateModel(
            name="RefundAccount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("holder", models.CharField(max_length=140, verbose_name="Kontoinhaber")),
                (
                    "iban",
                    core.fields.IbanField(
                        max_length=42, validators=[billing.customers.models.mandates.validate_sepa], verbose_name="IBAN"
                    ),
                ),
                (
                    "customer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refund_account",
                        to="customers.customer",
                        verbose_name="Kunde",
                    ),
                ),
            ],
            options={
                "verbose_name": "Auszahlungskonto",
                "verbose_name_plural": "Auszahlungskonten",
                "ordering": ["customer"],
            },
        ),
        migrations.CreateModel(
            name="SupplyPoint",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("street", models.CharField(max_length=70, verbose_name="Straße")),
                ("house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("postcode", models.CharField(max_length=16, verbose_name="PLZ")),
                ("town", models.CharField(max_length=70, verbose_name="Ort")),
                (
                    "country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                (
                    "label",
                    models.CharField(
                        blank=True, help_text="Etwa „Hinterhaus“ oder „Wohnung 3“.", max_length=100, verbose_name="Lage"
                    ),
                ),
                (
                    "first_connected_on",
                    models.DateField(
                        blank=True,
                        help_text="Nur nötig bei Wärme aus Anlagen im EU-Emissionshandel (§ 2 Abs. 4 CO2KostAufG).",
                        null=True,
                        verbose_name="Erstmals angeschlossen am",
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="supply_points",
                        to="customers.network",
                        verbose_name="Wärmenetz",
                    ),
                ),
                (
                    "category",
                    models.ForeignKey(
                        blank=True,
                        help_text="Für den Vergleich auf der Rechnung. Ohne Angabe ergibt sie sich aus Kunde und Anschlussleistung.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="customers.usercategory",
                        verbose_name="Nutzerkategorie",
                    ),
                ),
            ],
            options={
                "verbose_name": "Lieferstelle",
                "verbose_name_plural": "Lieferstellen",
                "ordering": ["town", "street", "house_number"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalContract",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("number", models.CharField(db_index=True, max_length=30, verbose_name="Vertragsnummer")),
                ("first_day", models.DateField(verbose_name="Lieferbeginn")),
                (
                    "last_day",
                    models.DateField(
                        blank=True, help_text="Der letzte Tag der Lieferung.", null=True, verbose_name="Lieferende"
                    ),
                ),
                (
                    "year_starts",
                    models.CharField(
                        default="01.01.",
                        max_length=6,
                        validators=[billing.customers.models.contracts.validate_day_of_year],
                        verbose_name="Abrechnungsjahr beginnt am",
                    ),
                ),
                (
                    "instalments_per_year",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (12, "12, monatlich"),
                            (11, "11, monatlich außer im ersten Monat des Abrechnungsjahres"),
                            (6, "6, alle zwei Monate"),
                            (4, "4, vierteljährlich"),
                        ],
                        default=12,
                        help_text="Gilt ab dem nächsten Abschlagsplan.",
                        verbose_name="Abschläge im Jahr",
                    ),
                ),
                (
                    "billing_months",
                    models.PositiveSmallIntegerField(
                        choices=[(12, "jährlich"), (3, "vierteljährlich"), (1, "monatlich")],
                        default=12,
                        verbose_name="Abrechnung",
                    ),
                ),
                ("billing_from", models.DateField(blank=True, null=True, verbose_name="Abrechnungsrhythmus gilt ab")),
                ("pays_instalments", models.BooleanField(default=True, verbose_name="Zahlt Abschläge")),
                (
                    "term_ends",
                    models.DateField(
                        blank=True,
                        help_text="Leer bei einem Vertrag auf unbestimmte Zeit.",
                        null=True,
                        verbose_name="Erste Laufzeit bis",
                    ),
                ),
                (
                    "renewal_months",
                    models.PositiveSmallIntegerField(
                        default=60,
                        help_text="Um so viel verlängert sich der Vertrag jeweils, wenn niemand kündigt. 0: gar nicht.",
                        validators=[django.core.validators.MaxValueValidator(240)],
                        verbose_name="Verlängerung in Monaten",
                    ),
                ),
                (
                    "notice_months",
                    models.PositiveSmallIntegerField(
                        default=9,
                        validators=[django.core.validators.MaxValueValidator(60)],
                        verbose_name="Kündigungsfrist in Monaten",
                    ),
                ),
                (
                    "mail_care_of",
                    models.CharField(
                        blank=True,
                        help_text="Etwa die Hausverwaltung. Rechnungsempfänger bleibt der Kunde.",
                        max_length=70,
                        verbose_name="Bei (c/o)",
                    ),
                ),
                ("mail_street", models.CharField(blank=True, max_length=70, verbose_name="Straße oder Postfach")),
                ("mail_house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("mail_postcode", models.CharField(blank=True, max_length=16, verbose_name="PLZ")),
                ("mail_town", models.CharField(blank=True, max_length=70, verbose_name="Ort")),
                (
                    "mail_country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                (
                    "awaits_takeover",
                    models.BooleanField(default=False, editable=False, verbose_name="Wartet auf die Anfangsbestände"),
                ),
                (
                    "old_billed_until",
                    models.DateField(editable=False, null=True, verbose_name="Im Altsystem abgerechnet bis"),
                ),
                (
                    "old_collected_until",
                    models.DateField(editable=False, null=True, verbose_name="Stichtag der Übernahme"),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "customer",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.customer",
                        verbose_name="Kunde",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.seasonprofile",
                        verbose_name="Kundengruppe",
                    ),
                ),
                (
                    "sheet",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.pricesheet",
                        verbose_name="Preisblatt",
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.mandate",
                        verbose_name="SEPA-Mandat",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.supplypoint",
                        verbose_name="Lieferstelle",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Vertrag",
                "verbose_name_plural": "historical Verträge",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.AddField(
            model_name="contract",
            name="supply_point",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="customers.supplypoint",
                verbose_name="Lieferstelle",
            ),
        ),
        migrations.CreateModel(
            name="TypicalUse",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Ab Jahr",
                    ),
                ),
                (
                    "kwh",
                    core.fields.QuantityField(
                        decimal_places=6,
                        help_text="Bei durchschnittlichem Wetter.",
                        max_digits=15,
                        verbose_name="kWh im Jahr",
                    ),
                ),
                (
                    "source",
                    models.CharField(help_text="Etwa „Mittel unserer Kunden“.", max_length=100, verbose_name="Quelle"),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                (
                    "category",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uses",
                        to="customers.usercategory",
                        verbose_name="Nutzerkategorie",
                    ),
                ),
            ],
            options={
                "verbose_name": "Vergleichswert",
                "verbose_name_plural": "Vergleichswerte",
                "ordering": ["category", "-year"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalTypicalUse",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Ab Jahr",
                    ),
                ),
                (
                    "kwh",
                    core.fields.QuantityField(
                        decimal_places=6,
                        help_text="Bei durchschnittlichem Wetter.",
                        max_digits=15,
                        verbose_name="kWh im Jahr",
                    ),
                ),
                (
                    "source",
                    models.CharField(help_text="Etwa „Mittel unserer Kunden“.", max_length=100, verbose_name="Quelle"),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "category",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.usercategory",
                        verbose_name="Nutzerkategorie",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Vergleichswert",
                "verbose_name_plural": "historical Vergleichswerte",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSupplyPoint",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("street", models.CharField(max_length=70, verbose_name="Straße")),
                ("house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("postcode", models.CharField(max_length=16, verbose_name="PLZ")),
                ("town", models.CharField(max_length=70, verbose_name="Ort")),
                (
                    "country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                (
                    "label",
                    models.CharField(
                        blank=True, help_text="Etwa „Hinterhaus“ oder „Wohnung 3“.", max_length=100, verbose_name="Lage"
                    ),
                ),
                (
                    "first_connected_on",
                    models.DateField(
                        blank=True,
                        help_text="Nur nötig bei Wärme aus Anlagen im EU-Emissionshandel (§ 2 Abs. 4 CO2KostAufG).",
                        null=True,
                        verbose_name="Erstmals angeschlossen am",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.network",
                        verbose_name="Wärmenetz",
                    ),
                ),
                (
                    "category",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="Für den Vergleich auf der Rechnung. Ohne Angabe ergibt sie sich aus Kunde und Anschlussleistung.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.usercategory",
                        verbose_name="Nutzerkategorie",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Lieferstelle",
                "verbose_name_plural": "historical Lieferstellen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Utility",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                ("street", models.CharField(max_length=70, verbose_name="Straße")),
                ("house_number", models.CharField(blank=True, max_length=16, verbose_name="Hausnummer")),
                ("postcode", models.CharField(max_length=16, verbose_name="PLZ")),
                ("town", models.CharField(max_length=70, verbose_name="Ort")),
                (
                    "country",
                    models.CharField(
                        default="DE", max_length=2, validators=[core.identifiers.validate_country], verbose_name="Land"
                    ),
                ),
                ("name", models.CharField(max_length=140, verbose_name="Name")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("BW", "Baden-Württemberg"),
                            ("BY", "Bayern"),
                            ("BE", "Berlin"),
                            ("BB", "Brandenburg"),
                            ("HB", "Bremen"),
                            ("HH", "Hamburg"),
                            ("HE", "Hessen"),
                            ("MV", "Mecklenburg-Vorpommern"),
                            ("NI", "Niedersachsen"),
                            ("NW", "Nordrhein-Westfalen"),
                            ("RP", "Rheinland-Pfalz"),
                            ("SL", "Saarland"),
                            ("SN", "Sachsen"),
                            ("ST", "Sachsen-Anhalt"),
                            ("SH", "Schleswig-Holstein"),
                            ("TH", "Thüringen"),
                        ],
                        help_text="Bestimmt die Feiertage.",
                        max_length=2,
                        verbose_name="Bundesland",
                    ),
                ),
                ("email", models.EmailField(max_length=254, verbose_name="E-Mail")),
                ("phone", models.CharField(max_length=40, verbose_name="Telefon")),
                ("website", models.URLField(blank=True, verbose_name="Website")),
                (
                    "legal_line",
                    models.CharField(blank=True, max_length=200, verbose_name="Register und Geschäftsführung"),
                ),
                ("tax_number", models.CharField(blank=True, max_length=20, verbose_name="Steuernummer")),
                ("vat_id", core.identifiers.VatIdField(blank=True, max_length=20, verbose_name="USt-IdNr.")),
                ("iban", core.fields.IbanField(max_length=42, verbose_name="IBAN")),
                ("bic", models.CharField(blank=True, max_length=11, verbose_name="BIC")),
                (
                    "further_ibans",
                    models.CharField(
                        blank=True,
                        help_text="IBANs, durch Komma getrennt. Auch ihre Kontoauszüge lassen sich einlesen.",
                        max_length=500,
                        verbose_name="Weitere eigene Konten",
                    ),
                ),
                ("creditor_id", models.CharField(blank=True, max_length=35, verbose_name="Gläubiger-ID")),
                (
                    "instalment_day",
                    models.PositiveSmallIntegerField(
                        default=15,
                        help_text="Tag im Monat, für Verträge ohne bisherigen Abschlagsplan.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(31),
                        ],
                        verbose_name="Abschläge fällig am",
                    ),
                ),
                (
                    "billing_delay",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="So lange wartet der tägliche Lauf nach dem Ende eines Abrechnungsjahres auf Zählerstände.",
                        verbose_name="Automatisch abrechnen nach Tagen",
                    ),
                ),
                (
                    "scheduled_runs_wait",
                    models.BooleanField(
                        default=False,
                        help_text="Der tägliche Lauf rechnet dann nur zur Probe.",
                        verbose_name="Automatische Läufe warten auf Freigabe",
                    ),
                ),
                (
                    "max_rise",
                    models.PositiveSmallIntegerField(default=100, verbose_name="Zurückhalten ab Mehrverbrauch in %"),
                ),
                (
                    "max_drop",
                    models.PositiveSmallIntegerField(
                        default=50,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Zurückhalten ab Minderverbrauch in %",
                    ),
                ),
                (
                    "prenotice_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="Für Beträge, die keine Rechnung und kein Abschlagsplan angekündigt hat. Weniger als 14 Tage müssen mit den Kunden vereinbart sein.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(60),
                        ],
                        verbose_name="Lastschriften ankündigen, Tage vorher",
                    ),
                ),
                (
                    "debit_lead_days",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="So viel Zeit lässt der tägliche Lauf, um die Datei bei der Bank einzureichen.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="Lastschriftdatei erstellen, Bankarbeitstage vorher",
                    ),
                ),
                ("is_sample", models.BooleanField(default=False, editable=False)),
                (
                    "look",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="customers.look",
                        verbose_name="Gestaltung",
                    ),
                ),
            ],
            options={
                "verbose_name": "Versorger",
                "verbose_name_plural": "Versorger",
            },
        ),
        migrations.CreateModel(
            name="HistoricalNetwork",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(db_index=True, max_length=200, verbose_name="Name")),
                (
                    "base_share",
                    models.PositiveSmallIntegerField(
                        default=20,
                        help_text="Etwa für Warmwasser. Dieser Teil eines Jahresverbrauchs wird nicht witterungsbereinigt.",
                        validators=[django.core.validators.MaxValueValidator(90)],
                        verbose_name="Vom Wetter unabhängiger Verbrauch in %",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "sheet",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.pricesheet",
                        verbose_name="Preisblatt",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.weatherstation",
                        verbose_name="Wetterstation",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Wärmenetz",
                "verbose_name_plural": "historical Wärmenetze",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDegreeDays",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Jahr",
                    ),
                ),
                (
                    "month",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (1, "Januar"),
                            (2, "Februar"),
                            (3, "März"),
                            (4, "April"),
                            (5, "Mai"),
                            (6, "Juni"),
                            (7, "Juli"),
                            (8, "August"),
                            (9, "September"),
                            (10, "Oktober"),
                            (11, "November"),
                            (12, "Dezember"),
                        ],
                        verbose_name="Monat",
                    ),
                ),
                (
                    "value",
                    core.fields.QuantityField(
                        decimal_places=6,
                        help_text="Nach VDI 3807: 20 °C innen, Heizgrenze 15 °C.",
                        max_digits=15,
                        verbose_name="Gradtagzahl",
                    ),
                ),
                (
                    "mean",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Für diesen Kalendermonat; die jüngste Angabe gilt. Ohne eine zählt das Mittel der erfassten Jahre.",
                        max_digits=15,
                        null=True,
                        verbose_name="Langjähriges Mittel",
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="customers.weatherstation",
                        verbose_name="Wetterstation",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Gradtagzahl",
                "verbose_name_plural": "historical Gradtagzahlen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="DegreeDays",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Jahr",
                    ),
                ),
                (
                    "month",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (1, "Januar"),
                            (2, "Februar"),
                            (3, "März"),
                            (4, "April"),
                            (5, "Mai"),
                            (6, "Juni"),
                            (7, "Juli"),
                            (8, "August"),
                            (9, "September"),
                            (10, "Oktober"),
                            (11, "November"),
                            (12, "Dezember"),
                        ],
                        verbose_name="Monat",
                    ),
                ),
                (
                    "value",
                    core.fields.QuantityField(
                        decimal_places=6,
                        help_text="Nach VDI 3807: 20 °C innen, Heizgrenze 15 °C.",
                        max_digits=15,
                        verbose_name="Gradtagzahl",
                    ),
                ),
                (
                    "mean",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Für diesen Kalendermonat; die jüngste Angabe gilt. Ohne eine zählt das Mittel der erfassten Jahre.",
                        max_digits=15,
                        null=True,
                        verbose_name="Langjähriges Mittel",
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="months",
                        to="customers.weatherstation",
                        verbose_name="Wetterstation",
                    ),
                ),
            ],
            options={
                "verbose_name": "Gradtagzahl",
                "verbose_name_plural": "Gradtagzahlen",
                "ordering": ["station", "-year", "-month"],
            },
        ),
        migrations.CreateModel(
            name="AgreedPrice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=50, verbose_name="Preisbestandteil")),
                (
                    "price",
                    core.fields.QuantityField(
                        decimal_places=6,
                        help_text="In der Einheit des Preisbestandteils.",
                        max_digits=15,
                        verbose_name="Preis netto",
                    ),
                ),
                (
                    "base_price",
                    core.fields.QuantityField(
                        blank=True,
                        decimal_places=6,
                        help_text="Ohne Basispreis bleibt der Preis fest.",
                        max_digits=15,
                        null=True,
                        verbose_name="Basispreis der Klausel",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="Gültig bis")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="agreed_prices",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Vereinbarter Preis",
                "verbose_name_plural": "Vereinbarte Preise",
                "ordering": ["valid_from", "code"],
                "constraints": [
                    models.UniqueConstraint(fields=("contract", "code", "valid_from"), name="one_agreed_price_per_day"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("valid_until__isnull", True), ("valid_until__gte", models.F("valid_from")), _connector="OR"
                        ),
                        name="agreed_price_ends_after_start",
                        violation_error_message="Das Ende liegt vor dem Beginn.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractOption",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=50, verbose_name="Option")),
                (
                    "quantity",
                    core.fields.QuantityField(
                        decimal_places=6,
                        default=Decimal("1"),
                        max_digits=15,
                        validators=[django.core.validators.MinValueValidator(Decimal("0.01"))],
                        verbose_name="Anzahl",
                    ),
                ),
                (
                    "qn",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Zählergröße Qn"
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("valid_until", models.DateField(blank=True, null=True, verbose_name="Gültig bis")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="options",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Option",
                "verbose_name_plural": "Optionen",
                "ordering": ["valid_from", "code"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("valid_until__isnull", True), ("valid_until__gte", models.F("valid_from")), _connector="OR"
                        ),
                        name="option_ends_after_start",
                        violation_error_message="Das Ende liegt vor dem Beginn.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ContractTerms",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("tariff", models.CharField(max_length=50, verbose_name="Tarif")),
                (
                    "kw",
                    core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Anschlussleistung in kW"),
                ),
                (
                    "flow",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Durchfluss in l/h"
                    ),
                ),
                (
                    "area",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Wohnfläche in m²"
                    ),
                ),
                (
                    "dwellings",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Wohneinheiten"
                    ),
                ),
                (
                    "return_temp",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Rücklauf in °C"
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="terms",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Tarif und Leistung",
                "verbose_name_plural": "Tarif und Leistung",
                "ordering": ["valid_from"],
                "constraints": [models.UniqueConstraint(fields=("contract", "valid_from"), name="one_terms_per_day")],
            },
        ),
        migrations.CreateModel(
            name="Levy",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=60, verbose_name="Bezeichnung")),
                (
                    "rate",
                    core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="ct je kWh Wärme, netto"),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                (
                    "valid_until",
                    models.DateField(
                        blank=True, help_text="Sonst bis zum nächsten Satz.", null=True, verbose_name="Gültig bis"
                    ),
                ),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Beispielwerte, überall so gekennzeichnet.", verbose_name="Erfunden"
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="levies",
                        to="customers.network",
                        verbose_name="Wärmenetz",
                    ),
                ),
            ],
            options={
                "verbose_name": "Im Preis enthaltene Abgabe",
                "verbose_name_plural": "Im Preis enthaltene Steuern und Abgaben",
                "ordering": ["name", "valid_from"],
                "constraints": [
                    models.UniqueConstraint(fields=("network", "name", "valid_from"), name="one_levy_rate_per_day"),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("valid_until__isnull", True), ("valid_until__gte", models.F("valid_from")), _connector="OR"
                        ),
                        name="levy_ends_after_start",
                        violation_error_message="Das Ende liegt vor dem Beginn.",
                    ),
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.UniqueConstraint(fields=("network", "year"), name="one_row_per_network_year"),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("drawn", None), ("fed_in", None)),
                    models.Q(("drawn__isnull", False), ("fed_in__isnull", False)),
                    _connector="OR",
                ),
                name="heat_fed_in_and_drawn_together",
                violation_error_message="Für die Netzverluste braucht es die eingespeiste und die entnommene Wärme.",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(("drawn__gte", 0), ("drawn__lte", models.F("fed_in"))),
                name="heat_drawn_within_fed_in",
                violation_error_message="Es kann nicht mehr Wärme entnommen als eingespeist worden sein.",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(("primary_energy_factor__range", (0, 10))),
                name="primary_energy_factor_in_range",
                violation_error_message="Der Primärenergiefaktor muss zwischen 0 und 10 liegen, zum Beispiel 0,45.",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(("renewable_share__range", (0, 100))),
                name="renewable_share_in_percent",
                violation_error_message="Der Anteil erneuerbarer Energien muss zwischen 0 und 100 Prozent liegen.",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("co2_factor", None), ("ets_share", None), ("fuel_ratio", None)),
                    models.Q(
                        ("co2_factor__isnull", False), ("ets_share__isnull", False), ("fuel_ratio__isnull", False)
                    ),
                    _connector="OR",
                ),
                name="co2_figures_together",
                violation_error_message="Für die CO₂-Kosten braucht es alle drei Angaben: Emissionsfaktor, Brennstoff je kWh Wärme und den Anteil im EU-Emissionshandel (auch wenn er 0 ist).",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(("co2_factor", None), ("co2_factor__range", (0, 1)), _connector="OR"),
                name="co2_factor_in_range",
                violation_error_message="Der Emissionsfaktor muss zwischen 0 und 1 liegen: in kg, nicht in g je kWh.",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(("fuel_ratio", None), ("fuel_ratio__range", (0, 10)), _connector="OR"),
                name="fuel_ratio_in_range",
                violation_error_message="Der Brennstoff je kWh Wärme muss zwischen 0 und 10 liegen, zum Beispiel 1,25.",
            ),
        ),
        migrations.AddConstraint(
            model_name="networkyear",
            constraint=models.CheckConstraint(
                condition=models.Q(("ets_share", None), ("ets_share__range", (0, 100)), _connector="OR"),
                name="ets_share_in_range",
                violation_error_message="Der Anteil im EU-Emissionshandel muss zwischen 0 und 100 Prozent liegen.",
            ),
        ),
        migrations.AddConstraint(
            model_name="mixshare",
            constraint=models.UniqueConstraint(fields=("facts", "kind", "name"), name="one_share_per_name"),
        ),
        migrations.AddConstraint(
            model_name="mixshare",
            constraint=models.CheckConstraint(
                condition=models.Q(("percent", None), ("percent__range", (0, 100)), _connector="OR"),
                name="percent_in_range",
                violation_error_message="Ein Anteil muss zwischen 0 und 100 Prozent liegen.",
            ),
        ),
        migrations.AddConstraint(
            model_name="objection",
            constraint=models.UniqueConstraint(fields=("contract", "change_on"), name="one_objection_per_change"),
        ),
        migrations.AddIndex(
            model_name="contract",
            index=models.Index(fields=["first_day"], name="contracts_by_start"),
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("last_day__isnull", True), ("last_day__gte", models.F("first_day")), _connector="OR"
                ),
                name="contract_ends_after_start",
                violation_error_message="Das Ende liegt vor dem Beginn.",
            ),
        ),
        migrations.AddConstraint(
            model_name="typicaluse",
            constraint=models.UniqueConstraint(fields=("category", "year"), name="one_typical_use_per_year"),
        ),
        migrations.AddConstraint(
            model_name="typicaluse",
            constraint=models.CheckConstraint(
                condition=models.Q(("kwh__gt", 0)),
                name="typical_use_positive",
                violation_error_message="Der Vergleichswert muss größer als 0 sein.",
            ),
        ),
        migrations.AddIndex(
            model_name="supplypoint",
            index=models.Index(fields=["town", "street", "house_number"], name="supply_points_in_order"),
        ),
        migrations.AddConstraint(
            model_name="utility",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_utility"),
        ),
        migrations.AddConstraint(
            model_name="degreedays",
            constraint=models.UniqueConstraint(fields=("station", "year", "month"), name="one_degree_days_per_month"),
        ),
        migrations.AddConstraint(
            model_name="degreedays",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("value__range", (0, 1500)), models.Q(("mean", None), ("mean__range", (0, 1500)), _connector="OR")
                ),
                name="degree_days_in_range",
                violation_error_message="Die Gradtagzahl eines Monats liegt zwischen 0 und 1500.",
            ),
        ),
    ]
