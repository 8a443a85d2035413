import django.db.models.deletion
import simple_history.models
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="HistoricalLegalTexts",
            fields=[
                ("id", models.PositiveSmallIntegerField(db_index=True, default=1, editable=False)),
                (
                    "imprint",
                    models.TextField(
                        blank=True,
                        help_text="Name, Anschrift, Kontakt, Register und USt-IdNr. kommen aus den Angaben zum Versorger. Hier steht, was dazukommt, etwa eine Aufsichtsbehörde (§ 5 DDG).",
                        max_length=200000,
                        verbose_name="Impressum",
                    ),
                ),
                (
                    "privacy",
                    models.TextField(
                        blank=True,
                        help_text="Zwecke, Rechtsgrundlagen, Empfänger, Speicherdauer, Rechte, Datenschutzbeauftragte und Aufsicht (Art. 13 DSGVO). Den Verantwortlichen und die Cookies des Portals nennt die Seite selbst.",
                        max_length=200000,
                        verbose_name="Datenschutz",
                    ),
                ),
                (
                    "accessibility",
                    models.TextField(
                        blank=True,
                        help_text="Was das Portal leistet, wie weit es barrierefrei ist, und die Marktüberwachungsbehörde (Anlage 3 BFSG).",
                        max_length=200000,
                        verbose_name="Barrierefreiheit",
                    ),
                ),
                (
                    "terms",
                    models.TextField(
                        blank=True,
                        help_text="Ihre allgemeinen Bedingungen im Wortlaut (§ 1a AVBFernwärmeV). Auf die Preise verweist die Seite selbst.",
                        max_length=200000,
                        verbose_name="Versorgungsbedingungen",
                    ),
                ),
                (
                    "arbitration",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no", "weder bereit noch verpflichtet"),
                            ("willing", "bereit"),
                            ("obliged", "verpflichtet"),
                        ],
                        help_text="Steht im Impressum und bei den Versorgungsbedingungen (§ 36 VSBG).",
                        max_length=10,
                        verbose_name="Teilnahme an Schlichtung",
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
                "verbose_name": "historical Rechtstexte",
                "verbose_name_plural": "historical Rechtstexte",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="LegalTexts",
            fields=[
                ("id", models.PositiveSmallIntegerField(default=1, editable=False, primary_key=True, serialize=False)),
                (
                    "imprint",
                    models.TextField(
                        blank=True,
                        help_text="Name, Anschrift, Kontakt, Register und USt-IdNr. kommen aus den Angaben zum Versorger. Hier steht, was dazukommt, etwa eine Aufsichtsbehörde (§ 5 DDG).",
                        max_length=200000,
                        verbose_name="Impressum",
                    ),
                ),
                (
                    "privacy",
                    models.TextField(
                        blank=True,
                        help_text="Zwecke, Rechtsgrundlagen, Empfänger, Speicherdauer, Rechte, Datenschutzbeauftragte und Aufsicht (Art. 13 DSGVO). Den Verantwortlichen und die Cookies des Portals nennt die Seite selbst.",
                        max_length=200000,
                        verbose_name="Datenschutz",
                    ),
                ),
                (
                    "accessibility",
                    models.TextField(
                        blank=True,
                        help_text="Was das Portal leistet, wie weit es barrierefrei ist, und die Marktüberwachungsbehörde (Anlage 3 BFSG).",
                        max_length=200000,
                        verbose_name="Barrierefreiheit",
                    ),
                ),
                (
                    "terms",
                    models.TextField(
                        blank=True,
                        help_text="Ihre allgemeinen Bedingungen im Wortlaut (§ 1a AVBFernwärmeV). Auf die Preise verweist die Seite selbst.",
                        max_length=200000,
                        verbose_name="Versorgungsbedingungen",
                    ),
                ),
                (
                    "arbitration",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("no", "weder bereit noch verpflichtet"),
                            ("willing", "bereit"),
                            ("obliged", "verpflichtet"),
                        ],
                        help_text="Steht im Impressum und bei den Versorgungsbedingungen (§ 36 VSBG).",
                        max_length=10,
                        verbose_name="Teilnahme an Schlichtung",
                    ),
                ),
            ],
            options={
                "verbose_name": "Rechtstexte",
                "verbose_name_plural": "Rechtstexte",
                "constraints": [models.CheckConstraint(condition=models.Q(("id", 1)), name="one_set_of_legal_texts")],
            },
        ),
    ]
