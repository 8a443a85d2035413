import django.db.models.deletion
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
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("instalment", "Abschlag"),
                            ("bill", "Rechnung"),
                            ("charge", "Einmalige Rechnung"),
                            ("deduction", "Angerechnete Abschläge"),
                            ("closing", "Erledigte Abschläge"),
                            ("carry", "Übertrag"),
                            ("payment", "Zahlung"),
                            ("refund", "Auszahlung"),
                            ("fee", "Gebühr"),
                            ("interest", "Zinsen"),
                            ("write_off", "Ausbuchung"),
                            ("reversal", "Storno"),
                        ],
                        max_length=12,
                        verbose_name="Art",
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("reminder", "Mahngebühr"),
                            ("flat", "Verzugspauschale"),
                            ("bank", "Bankkosten"),
                            ("return", "Bearbeitung einer Rücklastschrift"),
                            ("court", "Gerichts- und Inkassokosten"),
                        ],
                        max_length=12,
                        verbose_name="Anlass",
                    ),
                ),
                ("booked_on", models.DateField(verbose_name="Datum")),
                ("due_on", models.DateField(verbose_name="Fällig am")),
                ("amount", core.fields.MoneyField(verbose_name="Betrag")),
                ("text", models.CharField(max_length=200, verbose_name="Text")),
                ("reference", models.CharField(blank=True, max_length=40, verbose_name="Beleg")),
                ("gross_by_rate", models.JSONField(default=dict, editable=False)),
                ("taken_over", models.BooleanField(default=False, editable=False, verbose_name="Aus dem Altsystem")),
                ("seal", models.BigIntegerField(default=0, editable=False)),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="Erfasst am")),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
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
                        verbose_name="Erfasst von",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="ledger.entry",
                        verbose_name="Storno von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Buchung",
                "verbose_name_plural": "Buchungen",
                "ordering": ["booked_on", "id"],
            },
        ),
        migrations.CreateModel(
            name="ClaimState",
            fields=[
                (
                    "claim",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="state",
                        serialize=False,
                        to="ledger.entry",
                    ),
                ),
                ("in_debit", core.fields.MoneyField(default=0)),
                ("hold", models.CharField(blank=True, max_length=200, verbose_name="Mahnsperre")),
                ("deferred_until", models.DateField(blank=True, null=True, verbose_name="Gestundet bis")),
                ("awaits_bill", models.DateField(null=True)),
                ("rests_until", models.DateField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", core.fields.MoneyField()),
                ("on", models.DateField()),
                (
                    "claim",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="received", to="ledger.entry"
                    ),
                ),
                (
                    "credit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="given", to="ledger.entry"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(condition=models.Q(("taken_over", True)), fields=["reference"], name="old_references"),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "instalment"), ("taken_over", False)),
                fields=("contract", "due_on"),
                name="one_instalment_per_day",
            ),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(
                        ("amount__gt", 0), ("kind__in", ["instalment", "charge", "carry", "refund", "fee", "interest"])
                    ),
                    models.Q(("amount__lt", 0), ("kind__in", ["deduction", "closing", "payment", "write_off"])),
                    ("kind__in", ["bill", "reversal"]),
                    _connector="OR",
                ),
                name="entry_sign_fits_kind",
            ),
        ),
        migrations.AddConstraint(
            model_name="allocation",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="allocation_not_zero"
            ),
        ),
    ]
