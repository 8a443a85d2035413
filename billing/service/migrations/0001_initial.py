import django.core.validators
import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("invoices", "0001_initial"),
        ("metering", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="OwnPlan",
            fields=[
                (
                    "plan",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="own",
                        serialize=False,
                        to="invoices.instalmentplan",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Consent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("given_at", models.DateTimeField(auto_now_add=True, verbose_name="Erteilt am")),
                ("login", models.EmailField(max_length=254, verbose_name="Zugang")),
                ("holder", models.CharField(max_length=140, verbose_name="Kontoinhaber")),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("wording", models.TextField(verbose_name="Wortlaut")),
                (
                    "mandate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="consents",
                        to="customers.mandate",
                        verbose_name="SEPA-Mandat",
                    ),
                ),
            ],
            options={
                "verbose_name": "Online erteiltes Mandat",
                "verbose_name_plural": "Online erteilte Mandate",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="HistoricalServiceSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(db_index=True, default=1, editable=False)),
                (
                    "instalment_down",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Gemessen am Abschlag, den zuletzt eine Rechnung oder Sie festgelegt haben.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Abschlag senken um höchstens %",
                    ),
                ),
                (
                    "instalment_up",
                    models.PositiveSmallIntegerField(
                        default=100,
                        validators=[django.core.validators.MaxValueValidator(1000)],
                        verbose_name="Abschlag erhöhen um höchstens %",
                    ),
                ),
                (
                    "instalment_changes",
                    models.PositiveSmallIntegerField(
                        default=6,
                        help_text="Jede erzeugt einen Brief. Bei 0 wird aus jedem Wunsch eine Anfrage.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Eigene Änderungen in zwölf Monaten",
                    ),
                ),
                (
                    "reading_days",
                    models.PositiveSmallIntegerField(
                        default=60,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(366),
                        ],
                        verbose_name="Zählerstände rückwirkend für Tage",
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
                "verbose_name": "historical Grenzen der Selbstbedienung",
                "verbose_name_plural": "historical Grenzen der Selbstbedienung",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Photo",
            fields=[
                (
                    "reading",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="photo",
                        serialize=False,
                        to="metering.reading",
                    ),
                ),
                ("file", models.FileField(max_length=200, upload_to="")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="photos", to="customers.contract"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Request",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, unique=True, verbose_name="Nummer")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("instalment", "Anderer Abschlag"),
                            ("move", "Umzug"),
                            ("capacity", "Andere Anschlussleistung"),
                            ("bill", "Einwand gegen eine Rechnung"),
                            ("price", "Widerspruch gegen eine Preisänderung"),
                        ],
                        max_length=12,
                        verbose_name="Art",
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("new", "eingegangen"),
                            ("answered", "in Bearbeitung"),
                            ("accepted", "angenommen"),
                            ("declined", "abgelehnt"),
                            ("withdrawn", "zurückgezogen"),
                        ],
                        db_index=True,
                        default="new",
                        max_length=12,
                        verbose_name="Stand",
                    ),
                ),
                ("received_on", models.DateField(verbose_name="Eingegangen am")),
                ("closed_on", models.DateField(null=True, verbose_name="Erledigt am")),
                ("message", models.TextField(blank=True, max_length=2000, verbose_name="Nachricht")),
                ("amount", core.fields.MoneyField(null=True, verbose_name="Abschlag")),
                (
                    "kw",
                    core.fields.QuantityField(
                        decimal_places=6, max_digits=15, null=True, verbose_name="Anschlussleistung in kW"
                    ),
                ),
                (
                    "previous",
                    core.fields.QuantityField(decimal_places=6, max_digits=15, null=True, verbose_name="Bisher"),
                ),
                ("day", models.DateField(null=True, verbose_name="Zum")),
                ("address", models.JSONField(default=dict, verbose_name="Neue Anschrift")),
                ("successor", models.CharField(blank=True, max_length=200, verbose_name="Nachfolger")),
                ("topic", models.CharField(editable=False, max_length=40)),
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Zugang",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="tariffs.sheetversion",
                        verbose_name="Fassung",
                    ),
                ),
            ],
            options={
                "verbose_name": "Anfrage",
                "verbose_name_plural": "Anfragen",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Reply",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("dated", models.DateField(verbose_name="Datum")),
                ("text", models.TextField(max_length=2000, verbose_name="Antwort")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Von",
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="replies",
                        to="service.request",
                        verbose_name="Anfrage",
                    ),
                ),
            ],
            options={
                "verbose_name": "Antwort",
                "verbose_name_plural": "Antworten",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ServiceSettings",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "instalment_down",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Gemessen am Abschlag, den zuletzt eine Rechnung oder Sie festgelegt haben.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Abschlag senken um höchstens %",
                    ),
                ),
                (
                    "instalment_up",
                    models.PositiveSmallIntegerField(
                        default=100,
                        validators=[django.core.validators.MaxValueValidator(1000)],
                        verbose_name="Abschlag erhöhen um höchstens %",
                    ),
                ),
                (
                    "instalment_changes",
                    models.PositiveSmallIntegerField(
                        default=6,
                        help_text="Jede erzeugt einen Brief. Bei 0 wird aus jedem Wunsch eine Anfrage.",
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="Eigene Änderungen in zwölf Monaten",
                    ),
                ),
                (
                    "reading_days",
                    models.PositiveSmallIntegerField(
                        default=60,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(366),
                        ],
                        verbose_name="Zählerstände rückwirkend für Tage",
                    ),
                ),
            ],
            options={
                "verbose_name": "Grenzen der Selbstbedienung",
                "verbose_name_plural": "Grenzen der Selbstbedienung",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_service_settings")],
            },
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ("new", "answered"))),
                fields=("contract", "topic"),
                name="one_open_request_per_topic",
            ),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "instalment"), _negated=True), ("amount__isnull", False), _connector="OR"
                ),
                name="instalment_request_is_complete",
            ),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("kind", "move"), _negated=True), ("day__isnull", False), _connector="OR"),
                name="move_request_is_complete",
            ),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "capacity"), _negated=True),
                    models.Q(("day__isnull", False), ("kw__isnull", False)),
                    _connector="OR",
                ),
                name="capacity_request_is_complete",
            ),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(
                condition=models.Q(models.Q(("kind", "bill"), _negated=True), ("bill__isnull", False), _connector="OR"),
                name="bill_request_is_complete",
            ),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("kind", "price"), _negated=True), ("version__isnull", False), _connector="OR"
                ),
                name="price_request_is_complete",
            ),
        ),
    ]
