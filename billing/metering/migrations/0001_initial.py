from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.db.models.expressions
import django.db.models.functions.comparison
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="GatewayMapping",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="Name")),
                (
                    "meter_column",
                    models.CharField(
                        help_text="Nicht die Nummer des Gateways.", max_length=200, verbose_name="Zählernummer"
                    ),
                ),
                ("time_column", models.CharField(max_length=200, verbose_name="Zeitpunkt")),
                (
                    "clock_column",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn sie in einer eigenen Spalte steht.",
                        max_length=200,
                        verbose_name="Uhrzeit",
                    ),
                ),
                (
                    "value_column",
                    models.CharField(
                        help_text="Eine Einheit im Namen der Spalte, etwa Wh, wird umgerechnet.",
                        max_length=200,
                        verbose_name="Stand",
                    ),
                ),
                (
                    "volume_column",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn er in einer eigenen Spalte steht.",
                        max_length=200,
                        verbose_name="Stand der Wasserzähler",
                    ),
                ),
                (
                    "unit_column",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn sie in einer eigenen Spalte steht.",
                        max_length=200,
                        verbose_name="Einheit",
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("", "Die des Zählers"),
                            ("Wh", "Wh"),
                            ("J", "J"),
                            ("MJ", "MJ"),
                            ("l", "l"),
                            ("kWh", "kWh"),
                            ("MWh", "MWh"),
                            ("GJ", "GJ"),
                            ("m³", "m³"),
                        ],
                        help_text="Gilt, wenn die Datei keine Einheit nennt.",
                        max_length=3,
                        verbose_name="Einheit der Stände",
                    ),
                ),
                (
                    "decimal_mark",
                    models.CharField(
                        blank=True,
                        choices=[("", "Aus der Spalte erkennen"), (",", "Komma"), (".", "Punkt")],
                        help_text="Entscheidet bei Zahlen wie 12.500.",
                        max_length=1,
                        verbose_name="Dezimalzeichen",
                    ),
                ),
                ("utc", models.BooleanField(default=False, verbose_name="Die Uhr des Gateways geht nach UTC")),
                (
                    "day_end",
                    models.CharField(
                        choices=[
                            ("nearest", "Die Auslesung, die Mitternacht am nächsten liegt"),
                            ("first", "Die erste Auslesung des Folgetags"),
                            ("last", "Die letzte Auslesung des Tages"),
                        ],
                        default="nearest",
                        max_length=10,
                        verbose_name="Als Stand eines Tages gilt",
                    ),
                ),
                (
                    "within_hours",
                    models.PositiveSmallIntegerField(
                        default=6,
                        help_text="Die letzte Auslesung des Tages gilt bei jedem Abstand, auch ohne Uhrzeit.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="Höchster Abstand zu Mitternacht in Stunden",
                    ),
                ),
                (
                    "month_ends_only",
                    models.BooleanField(default=False, verbose_name="Nur den Stand am Monatsende speichern"),
                ),
            ],
            options={
                "verbose_name": "Gateway-Zuordnung",
                "verbose_name_plural": "Gateway-Zuordnungen",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalGatewayMapping",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(db_index=True, max_length=100, verbose_name="Name")),
                (
                    "meter_column",
                    models.CharField(
                        help_text="Nicht die Nummer des Gateways.", max_length=200, verbose_name="Zählernummer"
                    ),
                ),
                ("time_column", models.CharField(max_length=200, verbose_name="Zeitpunkt")),
                (
                    "clock_column",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn sie in einer eigenen Spalte steht.",
                        max_length=200,
                        verbose_name="Uhrzeit",
                    ),
                ),
                (
                    "value_column",
                    models.CharField(
                        help_text="Eine Einheit im Namen der Spalte, etwa Wh, wird umgerechnet.",
                        max_length=200,
                        verbose_name="Stand",
                    ),
                ),
                (
                    "volume_column",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn er in einer eigenen Spalte steht.",
                        max_length=200,
                        verbose_name="Stand der Wasserzähler",
                    ),
                ),
                (
                    "unit_column",
                    models.CharField(
                        blank=True,
                        help_text="Nur wenn sie in einer eigenen Spalte steht.",
                        max_length=200,
                        verbose_name="Einheit",
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("", "Die des Zählers"),
                            ("Wh", "Wh"),
                            ("J", "J"),
                            ("MJ", "MJ"),
                            ("l", "l"),
                            ("kWh", "kWh"),
                            ("MWh", "MWh"),
                            ("GJ", "GJ"),
                            ("m³", "m³"),
                        ],
                        help_text="Gilt, wenn die Datei keine Einheit nennt.",
                        max_length=3,
                        verbose_name="Einheit der Stände",
                    ),
                ),
                (
                    "decimal_mark",
                    models.CharField(
                        blank=True,
                        choices=[("", "Aus der Spalte erkennen"), (",", "Komma"), (".", "Punkt")],
                        help_text="Entscheidet bei Zahlen wie 12.500.",
                        max_length=1,
                        verbose_name="Dezimalzeichen",
                    ),
                ),
                ("utc", models.BooleanField(default=False, verbose_name="Die Uhr des Gateways geht nach UTC")),
                (
                    "day_end",
                    models.CharField(
                        choices=[
                            ("nearest", "Die Auslesung, die Mitternacht am nächsten liegt"),
                            ("first", "Die erste Auslesung des Folgetags"),
                            ("last", "Die letzte Auslesung des Tages"),
                        ],
                        default="nearest",
                        max_length=10,
                        verbose_name="Als Stand eines Tages gilt",
                    ),
                ),
                (
                    "within_hours",
                    models.PositiveSmallIntegerField(
                        default=6,
                        help_text="Die letzte Auslesung des Tages gilt bei jedem Abstand, auch ohne Uhrzeit.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(24),
                        ],
                        verbose_name="Höchster Abstand zu Mitternacht in Stunden",
                    ),
                ),
                (
                    "month_ends_only",
                    models.BooleanField(default=False, verbose_name="Nur den Stand am Monatsende speichern"),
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
                "verbose_name": "historical Gateway-Zuordnung",
                "verbose_name_plural": "historical Gateway-Zuordnungen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPeak",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("day", models.DateField(verbose_name="Gemessen am")),
                ("kw", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Leistung in kW")),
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
                "verbose_name": "historical Leistungsspitze",
                "verbose_name_plural": "historical Leistungsspitzen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Zählernummer")),
                (
                    "unit",
                    models.CharField(
                        choices=[("kWh", "kWh"), ("MWh", "MWh"), ("GJ", "GJ"), ("m³", "m³")],
                        default="kWh",
                        max_length=3,
                        verbose_name="Einheit",
                    ),
                ),
                (
                    "factor",
                    core.fields.QuantityField(
                        decimal_places=6,
                        default=Decimal("1"),
                        help_text="Anzeige × Faktor = Menge in der Einheit.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0.001")),
                            django.core.validators.MaxValueValidator(Decimal("10000")),
                        ],
                        verbose_name="Faktor",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Nur mit dieser Angabe wird ein Überlauf des Zählwerks erkannt.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(2),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="Stellen vor dem Komma",
                    ),
                ),
                (
                    "qn",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Zählergröße Qn in m³/h"
                    ),
                ),
                ("installed_on", models.DateField(verbose_name="Eingebaut am")),
                ("removed_on", models.DateField(blank=True, null=True, verbose_name="Ausgebaut am")),
                (
                    "defective_since",
                    models.DateField(
                        blank=True,
                        help_text="Ab diesem Tag wird verworfen, was der Zähler anzeigt.",
                        null=True,
                        verbose_name="Defekt seit",
                    ),
                ),
                ("remote", models.BooleanField(default=False, verbose_name="Fernablesbar")),
                (
                    "calibrated_in",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Vierstellig. Die Eichfrist endet 6 Jahre später, mit dem Kalenderjahr.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Eichjahr",
                    ),
                ),
                (
                    "calibrated_through",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Das Jahr, etwa nach einer Verlängerung durch Stichprobe.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Abweichende Eichfrist bis Ende",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="metering.meter",
                        verbose_name="Ersetzt den Zähler",
                    ),
                ),
                (
                    "supply_point",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="meters",
                        to="customers.supplypoint",
                        verbose_name="Lieferstelle",
                    ),
                ),
            ],
            options={
                "verbose_name": "Zähler",
                "verbose_name_plural": "Zähler",
                "ordering": ["number"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalReading",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("day", models.DateField(verbose_name="Datum")),
                (
                    "value",
                    core.fields.QuantityField(
                        decimal_places=6, help_text="Wie der Zähler ihn anzeigt.", max_digits=15, verbose_name="Stand"
                    ),
                ),
                (
                    "opening",
                    models.BooleanField(
                        default=False,
                        help_text="Bei Einzug oder Einbau: gilt zu Beginn des Tages statt an seinem Ende.",
                        verbose_name="Anfangsstand",
                    ),
                ),
                (
                    "rolled_over",
                    models.BooleanField(
                        default=False,
                        help_text="Das Zählwerk hat seit dem vorigen Stand bei 0 neu begonnen.",
                        verbose_name="Zählwerk übergelaufen",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("staff", "Ablesung"),
                            ("customer", "Selbstablesung"),
                            ("remote", "Fernauslesung"),
                            ("estimate", "Schätzung"),
                        ],
                        default="staff",
                        max_length=10,
                        verbose_name="Herkunft",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("valid", "gültig"), ("review", "zu prüfen"), ("rejected", "verworfen")],
                        db_index=True,
                        default="valid",
                        max_length=10,
                        verbose_name="Status",
                    ),
                ),
                ("doubt", models.TextField(blank=True, editable=False, verbose_name="Auffälligkeit")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="Anmerkung")),
                ("working", models.JSONField(editable=False, null=True)),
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
                    "meter",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="metering.meter",
                        verbose_name="Zähler",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Zählerstand",
                "verbose_name_plural": "historical Zählerstände",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalMeter",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("number", models.CharField(db_index=True, max_length=30, verbose_name="Zählernummer")),
                (
                    "unit",
                    models.CharField(
                        choices=[("kWh", "kWh"), ("MWh", "MWh"), ("GJ", "GJ"), ("m³", "m³")],
                        default="kWh",
                        max_length=3,
                        verbose_name="Einheit",
                    ),
                ),
                (
                    "factor",
                    core.fields.QuantityField(
                        decimal_places=6,
                        default=Decimal("1"),
                        help_text="Anzeige × Faktor = Menge in der Einheit.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("0.001")),
                            django.core.validators.MaxValueValidator(Decimal("10000")),
                        ],
                        verbose_name="Faktor",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Nur mit dieser Angabe wird ein Überlauf des Zählwerks erkannt.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(2),
                            django.core.validators.MaxValueValidator(9),
                        ],
                        verbose_name="Stellen vor dem Komma",
                    ),
                ),
                (
                    "qn",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Zählergröße Qn in m³/h"
                    ),
                ),
                ("installed_on", models.DateField(verbose_name="Eingebaut am")),
                ("removed_on", models.DateField(blank=True, null=True, verbose_name="Ausgebaut am")),
                (
                    "defective_since",
                    models.DateField(
                        blank=True,
                        help_text="Ab diesem Tag wird verworfen, was der Zähler anzeigt.",
                        null=True,
                        verbose_name="Defekt seit",
                    ),
                ),
                ("remote", models.BooleanField(default=False, verbose_name="Fernablesbar")),
                (
                    "calibrated_in",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Vierstellig. Die Eichfrist endet 6 Jahre später, mit dem Kalenderjahr.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Eichjahr",
                    ),
                ),
                (
                    "calibrated_through",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Das Jahr, etwa nach einer Verlängerung durch Stichprobe.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Abweichende Eichfrist bis Ende",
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
                (
                    "replaces",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="metering.meter",
                        verbose_name="Ersetzt den Zähler",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Zähler",
                "verbose_name_plural": "historical Zähler",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="CalibrationDue",
            fields=[],
            options={
                "verbose_name": "Eichfrist",
                "verbose_name_plural": "Eichfristen",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("metering.meter",),
        ),
        migrations.CreateModel(
            name="NotRemote",
            fields=[],
            options={
                "verbose_name": "Nicht fernablesbarer Zähler",
                "verbose_name_plural": "Nicht fernablesbare Zähler",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("metering.meter",),
        ),
        migrations.CreateModel(
            name="Peak",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(verbose_name="Gemessen am")),
                ("kw", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Leistung in kW")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="peaks",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Leistungsspitze",
                "verbose_name_plural": "Leistungsspitzen",
                "ordering": ["day"],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(verbose_name="Datum")),
                (
                    "value",
                    core.fields.QuantityField(
                        decimal_places=6, help_text="Wie der Zähler ihn anzeigt.", max_digits=15, verbose_name="Stand"
                    ),
                ),
                (
                    "opening",
                    models.BooleanField(
                        default=False,
                        help_text="Bei Einzug oder Einbau: gilt zu Beginn des Tages statt an seinem Ende.",
                        verbose_name="Anfangsstand",
                    ),
                ),
                (
                    "rolled_over",
                    models.BooleanField(
                        default=False,
                        help_text="Das Zählwerk hat seit dem vorigen Stand bei 0 neu begonnen.",
                        verbose_name="Zählwerk übergelaufen",
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("staff", "Ablesung"),
                            ("customer", "Selbstablesung"),
                            ("remote", "Fernauslesung"),
                            ("estimate", "Schätzung"),
                        ],
                        default="staff",
                        max_length=10,
                        verbose_name="Herkunft",
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("valid", "gültig"), ("review", "zu prüfen"), ("rejected", "verworfen")],
                        db_index=True,
                        default="valid",
                        max_length=10,
                        verbose_name="Status",
                    ),
                ),
                ("doubt", models.TextField(blank=True, editable=False, verbose_name="Auffälligkeit")),
                ("note", models.CharField(blank=True, max_length=200, verbose_name="Anmerkung")),
                ("working", models.JSONField(editable=False, null=True)),
                (
                    "meter",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="readings",
                        to="metering.meter",
                        verbose_name="Zähler",
                    ),
                ),
            ],
            options={
                "verbose_name": "Zählerstand",
                "verbose_name_plural": "Zählerstände",
                "ordering": ["day", "-opening"],
            },
        ),
        migrations.AddIndex(
            model_name="meter",
            index=models.Index(
                django.db.models.functions.comparison.Coalesce(
                    "calibrated_through",
                    django.db.models.expressions.CombinedExpression(models.F("calibrated_in"), "+", models.Value(6)),
                ),
                models.F("number"),
                name="meters_by_calibration",
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("removed_on__isnull", True), ("removed_on__gte", models.F("installed_on")), _connector="OR"
                ),
                name="meter_ends_after_start",
                violation_error_message="Das Ende liegt vor dem Beginn.",
            ),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(condition=models.Q(("factor__gt", 0)), name="meter_factor_positive"),
        ),
        migrations.AddConstraint(
            model_name="meter",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("calibrated_in", None),
                    ("calibrated_through", None),
                    ("calibrated_through__gte", models.F("calibrated_in")),
                    _connector="OR",
                ),
                name="calibration_ends_after_start",
                violation_error_message="Die Eichfrist kann nicht vor dem Eichjahr enden.",
            ),
        ),
        migrations.AddIndex(
            model_name="peak",
            index=models.Index(fields=["day", "id"], name="peaks_in_order"),
        ),
        migrations.AddConstraint(
            model_name="peak",
            constraint=models.UniqueConstraint(fields=("contract", "day"), name="one_peak_per_day"),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(fields=["day", "id"], name="readings_in_order"),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "rejected"), _negated=True),
                fields=("meter", "day", "opening"),
                name="one_reading_per_day",
                violation_error_message="Für diesen Zähler und Tag gibt es schon einen Stand.",
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.CheckConstraint(condition=models.Q(("value__gte", 0)), name="reading_not_negative"),
        ),
    ]
