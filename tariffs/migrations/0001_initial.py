from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import simple_history.models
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
            name="IndexSeries",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.SlugField(unique=True, verbose_name="Kürzel")),
                ("name", models.CharField(max_length=200, verbose_name="Bezeichnung")),
                (
                    "frequency",
                    models.CharField(
                        choices=[("monthly", "monatlich"), ("quarterly", "vierteljährlich"), ("yearly", "jährlich")],
                        default="monthly",
                        max_length=10,
                        verbose_name="Takt",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="Quelle")),
                ("url", models.URLField(blank=True, verbose_name="Link zur Quelle")),
            ],
            options={
                "verbose_name": "Indexreihe",
                "verbose_name_plural": "Indexreihen",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="PriceSheet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "code",
                    models.SlugField(
                        help_text="So nennen Importe und Befehle dieses Preisblatt.", unique=True, verbose_name="Kürzel"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="Bezeichnung")),
                ("source", models.TextField(blank=True, verbose_name="Quelle")),
            ],
            options={
                "verbose_name": "Preisblatt",
                "verbose_name_plural": "Preisblätter",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalIndexSeries",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("code", models.SlugField(verbose_name="Kürzel")),
                ("name", models.CharField(max_length=200, verbose_name="Bezeichnung")),
                (
                    "frequency",
                    models.CharField(
                        choices=[("monthly", "monatlich"), ("quarterly", "vierteljährlich"), ("yearly", "jährlich")],
                        default="monthly",
                        max_length=10,
                        verbose_name="Takt",
                    ),
                ),
                ("source", models.TextField(blank=True, verbose_name="Quelle")),
                ("url", models.URLField(blank=True, verbose_name="Link zur Quelle")),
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
                "verbose_name": "historical Indexreihe",
                "verbose_name_plural": "historical Indexreihen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPriceSheet",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "code",
                    models.SlugField(
                        help_text="So nennen Importe und Befehle dieses Preisblatt.", verbose_name="Kürzel"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="Bezeichnung")),
                ("source", models.TextField(blank=True, verbose_name="Quelle")),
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
                "verbose_name": "historical Preisblatt",
                "verbose_name_plural": "historical Preisblätter",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSeasonProfile",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("name", models.CharField(db_index=True, max_length=100, verbose_name="Kundengruppe")),
                ("weights", models.JSONField(verbose_name="Gewichte")),
                (
                    "is_default",
                    models.BooleanField(
                        default=False, help_text="Gilt für Verträge ohne Kundengruppe.", verbose_name="Standard"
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
                "verbose_name": "historical Jahreszeitprofil",
                "verbose_name_plural": "historical Jahreszeitprofile",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalVatRate",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "category",
                    models.CharField(
                        choices=[("heat", "Wärme und Hausanschluss"), ("standard", "Sonstige Leistungen")],
                        max_length=10,
                        verbose_name="Gilt für",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                (
                    "rate",
                    core.fields.QuantityField(
                        decimal_places=6,
                        max_digits=15,
                        validators=[django.core.validators.MaxValueValidator(Decimal("99"))],
                        verbose_name="Satz in %",
                    ),
                ),
                (
                    "split",
                    models.BooleanField(
                        default=True,
                        help_text="Ohne Haken gilt für Rechnungen über diesen Tag hinweg nur der neue Satz (Stichtagsmodell).",
                        verbose_name="Zeitraum an diesem Tag teilen",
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
                "verbose_name": "historical Umsatzsteuersatz",
                "verbose_name_plural": "historical Umsatzsteuersätze",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalRebasing",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "old_base",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Altes Basisjahr",
                    ),
                ),
                (
                    "new_base",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Neues Basisjahr",
                    ),
                ),
                (
                    "factor",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Verkettungsfaktor"
                    ),
                ),
                (
                    "old_value",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Bisheriger Basiswert"
                    ),
                ),
                (
                    "new_value",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Neuer Basiswert"
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="Begründung")),
                ("recorded_by", models.CharField(blank=True, max_length=254, verbose_name="Erfasst von")),
                ("recorded_at", models.DateTimeField(blank=True, editable=False, verbose_name="Erfasst am")),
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
                    "series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.indexseries",
                        verbose_name="Indexreihe",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Umbasierung",
                "verbose_name_plural": "historical Umbasierungen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalIndexValue",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("start", models.DateField(verbose_name="Zeitraum")),
                (
                    "base_year",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Leer bei einem Lohn oder Preis.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Basisjahr (= 100)",
                    ),
                ),
                ("value", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Wert")),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Ein Beispielwert, der nicht amtlich ist.", verbose_name="Erfunden"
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
                    "series",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tariffs.indexseries",
                        verbose_name="Indexreihe",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Indexwert",
                "verbose_name_plural": "historical Indexwerte",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSheetVersion",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("published", models.BooleanField(default=False, verbose_name="Veröffentlicht")),
                ("format", models.PositiveSmallIntegerField(default=1, editable=False)),
                ("content", models.JSONField(default=dict, verbose_name="Inhalt")),
                ("withdrawn_on", models.DateField(editable=False, null=True, verbose_name="Zurückgezogen am")),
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
            ],
            options={
                "verbose_name": "historical Fassung",
                "verbose_name_plural": "historical Fassungen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="SeasonProfile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="Kundengruppe")),
                ("weights", models.JSONField(verbose_name="Gewichte")),
                (
                    "is_default",
                    models.BooleanField(
                        default=False, help_text="Gilt für Verträge ohne Kundengruppe.", verbose_name="Standard"
                    ),
                ),
            ],
            options={
                "verbose_name": "Jahreszeitprofil",
                "verbose_name_plural": "Jahreszeitprofile",
                "ordering": ["name"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_default", True)),
                        fields=("is_default",),
                        name="one_default_profile",
                        violation_error_message="Ein anderes Profil ist bereits der Standard.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="VatRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "category",
                    models.CharField(
                        choices=[("heat", "Wärme und Hausanschluss"), ("standard", "Sonstige Leistungen")],
                        max_length=10,
                        verbose_name="Gilt für",
                    ),
                ),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                (
                    "rate",
                    core.fields.QuantityField(
                        decimal_places=6,
                        max_digits=15,
                        validators=[django.core.validators.MaxValueValidator(Decimal("99"))],
                        verbose_name="Satz in %",
                    ),
                ),
                (
                    "split",
                    models.BooleanField(
                        default=True,
                        help_text="Ohne Haken gilt für Rechnungen über diesen Tag hinweg nur der neue Satz (Stichtagsmodell).",
                        verbose_name="Zeitraum an diesem Tag teilen",
                    ),
                ),
            ],
            options={
                "verbose_name": "Umsatzsteuersatz",
                "verbose_name_plural": "Umsatzsteuersätze",
                "ordering": ["category", "valid_from"],
                "constraints": [
                    models.UniqueConstraint(fields=("category", "valid_from"), name="one_vat_rate_per_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="IndexValue",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField(verbose_name="Zeitraum")),
                (
                    "base_year",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Leer bei einem Lohn oder Preis.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Basisjahr (= 100)",
                    ),
                ),
                ("value", core.fields.QuantityField(decimal_places=6, max_digits=15, verbose_name="Wert")),
                (
                    "invented",
                    models.BooleanField(
                        default=False, help_text="Ein Beispielwert, der nicht amtlich ist.", verbose_name="Erfunden"
                    ),
                ),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="values",
                        to="tariffs.indexseries",
                        verbose_name="Indexreihe",
                    ),
                ),
            ],
            options={
                "verbose_name": "Indexwert",
                "verbose_name_plural": "Indexwerte",
                "ordering": ["series", "-start", "-base_year"],
                "constraints": [
                    models.UniqueConstraint(fields=("series", "base_year", "start"), name="one_index_value_per_base"),
                    models.UniqueConstraint(
                        condition=models.Q(("base_year", None)),
                        fields=("series", "start"),
                        name="one_index_value_without_base",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(("value__gte", 0)),
                        name="index_value_not_negative",
                        violation_error_message="Ein Indexwert darf nicht negativ sein.",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Rebasing",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "old_base",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Altes Basisjahr",
                    ),
                ),
                (
                    "new_base",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1950),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="Neues Basisjahr",
                    ),
                ),
                (
                    "factor",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Verkettungsfaktor"
                    ),
                ),
                (
                    "old_value",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Bisheriger Basiswert"
                    ),
                ),
                (
                    "new_value",
                    core.fields.QuantityField(
                        blank=True, decimal_places=6, max_digits=15, null=True, verbose_name="Neuer Basiswert"
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="Begründung")),
                ("recorded_by", models.CharField(blank=True, max_length=254, verbose_name="Erfasst von")),
                ("recorded_at", models.DateTimeField(auto_now_add=True, verbose_name="Erfasst am")),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rebasings",
                        to="tariffs.indexseries",
                        verbose_name="Indexreihe",
                    ),
                ),
            ],
            options={
                "verbose_name": "Umbasierung",
                "verbose_name_plural": "Umbasierungen",
                "ordering": ["series", "old_base", "new_base", "pk"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("new_base__gt", models.F("old_base"))), name="rebasing_goes_forward"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(
                                ("factor__gt", 0), ("factor__isnull", False), ("new_value", None), ("old_value", None)
                            ),
                            models.Q(
                                ("factor", None),
                                ("new_value__gt", 0),
                                ("new_value__isnull", False),
                                ("old_value__gt", 0),
                                ("old_value__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="rebasing_by_factor_or_base_value",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("old_value", None)),
                        fields=("series", "old_base", "new_base"),
                        name="one_linking_factor",
                    ),
                    models.UniqueConstraint(
                        fields=("series", "old_base", "new_base", "old_value"), name="one_restated_base_value"
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="SheetVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("valid_from", models.DateField(verbose_name="Gültig ab")),
                ("published", models.BooleanField(default=False, verbose_name="Veröffentlicht")),
                ("format", models.PositiveSmallIntegerField(default=1, editable=False)),
                ("content", models.JSONField(default=dict, verbose_name="Inhalt")),
                ("withdrawn_on", models.DateField(editable=False, null=True, verbose_name="Zurückgezogen am")),
                (
                    "sheet",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="versions",
                        to="tariffs.pricesheet",
                        verbose_name="Preisblatt",
                    ),
                ),
            ],
            options={
                "verbose_name": "Fassung",
                "verbose_name_plural": "Fassungen",
                "ordering": ["sheet", "-valid_from"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("withdrawn_on", None)),
                        fields=("sheet", "valid_from"),
                        name="one_version_per_day",
                    )
                ],
            },
        ),
    ]
