from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import billing.dunning.models.terms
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
            name="BaseRate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "valid_from",
                    models.DateField(
                        unique=True,
                        validators=[billing.dunning.models.terms.validate_half_year],
                        verbose_name="Halbjahr ab",
                    ),
                ),
                (
                    "rate",
                    billing.dunning.models.terms.SignedRateField(
                        decimal_places=6,
                        help_text="Wie von der Deutschen Bundesbank bekannt gegeben, ohne Aufschlag.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("-5")),
                            django.core.validators.MaxValueValidator(Decimal("20")),
                        ],
                        verbose_name="Basiszinssatz in %",
                    ),
                ),
            ],
            options={
                "verbose_name": "Basiszinssatz",
                "verbose_name_plural": "Basiszinssätze",
                "ordering": ["-valid_from"],
            },
        ),
        migrations.CreateModel(
            name="ContractHold",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.CharField(max_length=200, verbose_name="Grund")),
                ("since", models.DateField(verbose_name="Seit")),
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dunning_hold",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Mahnsperre",
                "verbose_name_plural": "Mahnsperren",
                "ordering": ["since"],
            },
        ),
        migrations.CreateModel(
            name="Deferral",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("agreed_on", models.DateField(verbose_name="Vereinbart am")),
                ("ended_on", models.DateField(blank=True, null=True, verbose_name="Beendet am")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("running", "läuft"),
                            ("done", "erledigt"),
                            ("missed", "Rate versäumt"),
                            ("cancelled", "aufgehoben"),
                        ],
                        default="running",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                (
                    "agreed_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("claims", models.ManyToManyField(related_name="deferrals", to="ledger.entry")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deferrals",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="documents.document",
                        verbose_name="Brief",
                    ),
                ),
                ("interest", models.ManyToManyField(related_name="+", to="ledger.entry")),
            ],
            options={
                "verbose_name": "Stundung",
                "verbose_name_plural": "Stundungen",
                "ordering": ["-agreed_on", "-id"],
            },
        ),
        migrations.CreateModel(
            name="DunningSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "grace_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        help_text="Gemahnt wird, wenn Fälligkeit oder letzte Mahnfrist um mehr als diese Tage überschritten sind.",
                        validators=[django.core.validators.MaxValueValidator(365)],
                        verbose_name="Wartezeit in Tagen",
                    ),
                ),
                (
                    "minimum",
                    core.fields.MoneyField(
                        default=Decimal("5.00"),
                        help_text="Kleinere Rückstände werden nicht gemahnt. Gebühren und Zinsen zählen dabei nicht mit.",
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="Mindestbetrag in €",
                    ),
                ),
                (
                    "statement_age",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="Bei älteren Auszügen wartet der tägliche Mahnlauf, damit niemand gemahnt wird, der bezahlt hat.",
                        validators=[django.core.validators.MaxValueValidator(365)],
                        verbose_name="Kontoauszüge höchstens Tage alt",
                    ),
                ),
                (
                    "business_flat",
                    models.BooleanField(
                        default=False,
                        help_text="Einmal je Forderung und statt der Mahngebühren, nie bei Verbrauchern (§ 288 Abs. 5 BGB).",
                        verbose_name="Verzugspauschale von 40 € berechnen",
                    ),
                ),
            ],
            options={
                "verbose_name": "Mahneinstellungen",
                "verbose_name_plural": "Mahneinstellungen",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_dunning_settings")],
            },
        ),
        migrations.CreateModel(
            name="Handover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("on", models.DateField(verbose_name="Übergeben am")),
                ("amount", core.fields.MoneyField(verbose_name="Betrag")),
                (
                    "claims",
                    models.ManyToManyField(related_name="handovers", to="ledger.entry", verbose_name="Forderungen"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="handovers",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Übergeben von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Inkasso-Übergabe",
                "verbose_name_plural": "Inkasso-Übergaben",
                "ordering": ["-on", "-id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalBaseRate",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "valid_from",
                    models.DateField(
                        db_index=True,
                        validators=[billing.dunning.models.terms.validate_half_year],
                        verbose_name="Halbjahr ab",
                    ),
                ),
                (
                    "rate",
                    billing.dunning.models.terms.SignedRateField(
                        decimal_places=6,
                        help_text="Wie von der Deutschen Bundesbank bekannt gegeben, ohne Aufschlag.",
                        max_digits=15,
                        validators=[
                            django.core.validators.MinValueValidator(Decimal("-5")),
                            django.core.validators.MaxValueValidator(Decimal("20")),
                        ],
                        verbose_name="Basiszinssatz in %",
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
                "verbose_name": "historical Basiszinssatz",
                "verbose_name_plural": "historical Basiszinssätze",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalContractHold",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                ("reason", models.CharField(max_length=200, verbose_name="Grund")),
                ("since", models.DateField(verbose_name="Seit")),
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
                "verbose_name": "historical Mahnsperre",
                "verbose_name_plural": "historical Mahnsperren",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDisconnection",
            fields=[
                ("id", models.BigIntegerField(auto_created=True, blank=True, db_index=True, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("threatened", "angedroht"),
                            ("approved", "freigegeben"),
                            ("ordered", "beauftragt"),
                            ("cut", "gesperrt"),
                            ("restored", "wieder versorgt"),
                            ("dropped", "erledigt ohne Sperrung"),
                        ],
                        default="threatened",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("earliest_on", models.DateField(verbose_name="Sperrung frühestens am")),
                ("approved_on", models.DateField(blank=True, null=True, verbose_name="Freigegeben am")),
                ("weighing", models.TextField(blank=True, verbose_name="Abwägung")),
                ("planned_on", models.DateField(blank=True, null=True, verbose_name="Termin")),
                ("cut_on", models.DateField(blank=True, null=True, verbose_name="Gesperrt am")),
                ("ended_on", models.DateField(blank=True, null=True, verbose_name="Beendet am")),
                ("end_reason", models.CharField(blank=True, max_length=200, verbose_name="Grund der Erledigung")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.CharField(max_length=100, null=True)),
                (
                    "history_type",
                    models.CharField(choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1),
                ),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Freigegeben von",
                    ),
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
                (
                    "threat",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="documents.document",
                        verbose_name="Androhung",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical Sperrvorgang",
                "verbose_name_plural": "historical Sperrvorgänge",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDunningSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(db_index=True, default=1, editable=False)),
                (
                    "grace_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        help_text="Gemahnt wird, wenn Fälligkeit oder letzte Mahnfrist um mehr als diese Tage überschritten sind.",
                        validators=[django.core.validators.MaxValueValidator(365)],
                        verbose_name="Wartezeit in Tagen",
                    ),
                ),
                (
                    "minimum",
                    core.fields.MoneyField(
                        default=Decimal("5.00"),
                        help_text="Kleinere Rückstände werden nicht gemahnt. Gebühren und Zinsen zählen dabei nicht mit.",
                        validators=[django.core.validators.MinValueValidator(Decimal("0"))],
                        verbose_name="Mindestbetrag in €",
                    ),
                ),
                (
                    "statement_age",
                    models.PositiveSmallIntegerField(
                        default=5,
                        help_text="Bei älteren Auszügen wartet der tägliche Mahnlauf, damit niemand gemahnt wird, der bezahlt hat.",
                        validators=[django.core.validators.MaxValueValidator(365)],
                        verbose_name="Kontoauszüge höchstens Tage alt",
                    ),
                ),
                (
                    "business_flat",
                    models.BooleanField(
                        default=False,
                        help_text="Einmal je Forderung und statt der Mahngebühren, nie bei Verbrauchern (§ 288 Abs. 5 BGB).",
                        verbose_name="Verzugspauschale von 40 € berechnen",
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
                "verbose_name": "historical Mahneinstellungen",
                "verbose_name_plural": "historical Mahneinstellungen",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Reminder",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("level", models.PositiveSmallIntegerField(verbose_name="Mahnstufe")),
                ("final", models.BooleanField(default=False, verbose_name="Letzte Mahnung")),
                ("threatens", models.BooleanField(default=False, verbose_name="Sperre angedroht")),
                ("dated", models.DateField(verbose_name="Datum")),
                ("deadline", models.DateField(verbose_name="Frist")),
                ("demanded", core.fields.MoneyField(default=0, verbose_name="Gefordert")),
                (
                    "claims",
                    models.ManyToManyField(related_name="reminders", to="ledger.entry", verbose_name="Forderungen"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminders",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reminder",
                        to="documents.document",
                        verbose_name="Brief",
                    ),
                ),
            ],
            options={
                "verbose_name": "Mahnung",
                "verbose_name_plural": "Mahnungen",
                "ordering": ["-dated", "-id"],
            },
        ),
        migrations.CreateModel(
            name="CollectionCase",
            fields=[],
            options={
                "verbose_name": "Inkassofall",
                "verbose_name_plural": "Inkassofälle",
                "proxy": True,
                "default_permissions": ("view",),
                "indexes": [],
                "constraints": [],
            },
            bases=("dunning.reminder",),
        ),
        migrations.CreateModel(
            name="Surcharge",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="surcharge",
                        serialize=False,
                        to="ledger.entry",
                    ),
                ),
                (
                    "claim",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="surcharges", to="ledger.entry"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Disconnection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("threatened", "angedroht"),
                            ("approved", "freigegeben"),
                            ("ordered", "beauftragt"),
                            ("cut", "gesperrt"),
                            ("restored", "wieder versorgt"),
                            ("dropped", "erledigt ohne Sperrung"),
                        ],
                        default="threatened",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("earliest_on", models.DateField(verbose_name="Sperrung frühestens am")),
                ("approved_on", models.DateField(blank=True, null=True, verbose_name="Freigegeben am")),
                ("weighing", models.TextField(blank=True, verbose_name="Abwägung")),
                ("planned_on", models.DateField(blank=True, null=True, verbose_name="Termin")),
                ("cut_on", models.DateField(blank=True, null=True, verbose_name="Gesperrt am")),
                ("ended_on", models.DateField(blank=True, null=True, verbose_name="Beendet am")),
                ("end_reason", models.CharField(blank=True, max_length=200, verbose_name="Grund der Erledigung")),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Freigegeben von",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disconnections",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "threat",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disconnection",
                        to="documents.document",
                        verbose_name="Androhung",
                    ),
                ),
            ],
            options={
                "verbose_name": "Sperrvorgang",
                "verbose_name_plural": "Sperrvorgänge",
                "ordering": ["-id"],
                "permissions": [("approve_disconnection", "Darf Sperrungen freigeben")],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("ended_on", None)), fields=("contract",), name="one_open_disconnection"
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            ("state__in", ["threatened", "dropped"]), ("approved_by__isnull", False), _connector="OR"
                        ),
                        name="disconnection_approved_by_a_person",
                    ),
                ],
            },
        ),
        migrations.AddIndex(
            model_name="reminder",
            index=models.Index(fields=["dated", "id"], name="reminders_in_order"),
        ),
        migrations.AddConstraint(
            model_name="reminder",
            constraint=models.UniqueConstraint(fields=("contract", "dated"), name="one_reminder_per_day"),
        ),
        migrations.AddConstraint(
            model_name="reminder",
            constraint=models.CheckConstraint(
                condition=models.Q(("deadline__gt", models.F("dated"))), name="deadline_after_reminder"
            ),
        ),
    ]
