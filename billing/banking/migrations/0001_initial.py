import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
        ("documents", "0001_initial"),
        ("invoices", "0001_initial"),
        ("ledger", "0001_initial"),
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
            ],
            options={
                "verbose_name": "Umsatz",
                "verbose_name_plural": "Umsätze",
                "ordering": ["-booked_on", "-id"],
            },
        ),
        migrations.CreateModel(
            name="Doubt",
            fields=[
                (
                    "movement",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="doubt",
                        serialize=False,
                        to="banking.movement",
                    ),
                ),
                ("reason", models.TextField()),
                ("foreign", models.BooleanField(default=False)),
                ("left_to_staff", models.BooleanField(default=False)),
                ("suggestions", models.JSONField(default=list)),
            ],
            options={
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("debit", "Lastschriften"), ("refund", "Auszahlungen")],
                        max_length=10,
                        verbose_name="Art",
                    ),
                ),
                ("message_id", models.CharField(max_length=35, unique=True, verbose_name="Datei")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("created", "wartet auf Einreichung"),
                            ("sent", "eingereicht"),
                            ("settled", "gebucht"),
                            ("withdrawn", "zurückgezogen"),
                        ],
                        default="created",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("created_on", models.DateField(verbose_name="Erstellt am")),
                ("sent_on", models.DateField(blank=True, null=True, verbose_name="Eingereicht am")),
                ("count", models.PositiveIntegerField(default=0, verbose_name="Anzahl")),
                ("amount", core.fields.MoneyField(default=0, verbose_name="Summe")),
                ("content", models.BinaryField(default=b"")),
                ("skipped", models.JSONField(default=list, editable=False)),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Erstellt von",
                    ),
                ),
            ],
            options={
                "verbose_name": "SEPA-Datei",
                "verbose_name_plural": "SEPA-Dateien",
                "ordering": ["-id"],
                "base_manager_name": "objects",
            },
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
        migrations.AddField(
            model_name="movement",
            name="statement",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="movements",
                to="banking.statement",
                verbose_name="Kontoauszug",
            ),
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("holder", models.CharField(max_length=140, verbose_name="Kontoinhaber")),
                ("iban", models.CharField(max_length=34, verbose_name="IBAN")),
                ("amount", core.fields.MoneyField(verbose_name="Betrag")),
                ("day", models.DateField(verbose_name="Ausführung am")),
                ("purpose", models.CharField(max_length=140, verbose_name="Verwendungszweck")),
                ("end_to_end_id", models.CharField(max_length=35, unique=True, verbose_name="Ende-zu-Ende-Referenz")),
                ("payment_info_id", models.CharField(db_index=True, max_length=35, verbose_name="Sammlerreferenz")),
                ("amended", models.BooleanField(default=False, verbose_name="Mit Hinweis auf den Kontowechsel")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "unterwegs"),
                            ("settled", "gebucht"),
                            ("returned", "zurückgekommen"),
                            ("withdrawn", "zurückgezogen"),
                        ],
                        db_index=True,
                        default="open",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("settled_on", models.DateField(blank=True, null=True, verbose_name="Gebucht am")),
                ("settled_by_hand", models.BooleanField(default=False)),
                ("returned_on", models.DateField(blank=True, null=True, verbose_name="Zurückgekommen am")),
                ("returned_by_hand", models.BooleanField(default=False)),
                ("reason_code", models.CharField(blank=True, max_length=4, verbose_name="Rückgabegrund")),
                ("charges", core.fields.MoneyField(default=0, verbose_name="Bankkosten")),
                ("blocks_account", models.BooleanField(default=False)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfer",
                        to="ledger.entry",
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="customers.mandate",
                        verbose_name="Mandat",
                    ),
                ),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transfers",
                        to="banking.order",
                        verbose_name="Datei",
                    ),
                ),
            ],
            options={
                "verbose_name": "Einzelauftrag",
                "verbose_name_plural": "Einzelaufträge",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Cover",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", core.fields.MoneyField()),
                ("live", models.BooleanField(default=True)),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="covers", to="ledger.entry"
                    ),
                ),
                (
                    "transfer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="covers", to="banking.transfer"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Assignment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("entry", "Buchung"),
                            ("settles", "Posten einer SEPA-Datei"),
                            ("returns", "Rückgabe"),
                            ("part", "Teil einer Sammelbuchung"),
                            ("ignored", "Ignoriert"),
                        ],
                        max_length=10,
                    ),
                ),
                ("linked", models.BooleanField(default=False)),
                ("note", models.CharField(blank=True, max_length=200)),
                ("made_on", models.DateField()),
                ("undone_on", models.DateField(null=True)),
                (
                    "entry",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="ledger.entry",
                    ),
                ),
                (
                    "made_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "undone_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "lead",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parts",
                        to="banking.movement",
                    ),
                ),
                (
                    "movement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="assignments", to="banking.movement"
                    ),
                ),
                (
                    "transfer",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="assignments",
                        to="banking.transfer",
                    ),
                ),
            ],
            options={
                "verbose_name": "Zuordnung",
                "verbose_name_plural": "Zuordnungen",
                "ordering": ["id"],
                "default_permissions": (),
            },
        ),
        migrations.CreateModel(
            name="Prenotice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", core.fields.MoneyField()),
                ("dated", models.DateField()),
                ("day", models.DateField()),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "claim",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="prenotices",
                        to="ledger.entry",
                    ),
                ),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prenotices", to="documents.document"
                    ),
                ),
                (
                    "mandate",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="prenotices", to="customers.mandate"
                    ),
                ),
                (
                    "plan",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="prenotices",
                        to="invoices.instalmentplan",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("claim", None), ("plan__isnull", False)),
                            models.Q(("claim__isnull", False), ("plan", None)),
                            _connector="OR",
                        ),
                        name="prenotice_for_claim_or_plan",
                    )
                ],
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
        migrations.AddIndex(
            model_name="movement",
            index=models.Index(fields=["amount"], name="movements_by_amount"),
        ),
        migrations.AddIndex(
            model_name="movement",
            index=models.Index(fields=["booked_on", "id"], name="movements_by_day"),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount__gt", 0), ("charges__gte", 0)), name="transfer_amounts_positive"
            ),
        ),
        migrations.AddConstraint(
            model_name="transfer",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("entry", None), ("state__in", ["open", "withdrawn"])),
                    models.Q(("entry__isnull", False), ("state__in", ["settled", "returned"])),
                    _connector="OR",
                ),
                name="transfer_entry_fits_state",
            ),
        ),
        migrations.AddConstraint(
            model_name="cover",
            constraint=models.UniqueConstraint(
                condition=models.Q(("live", True)), fields=("entry",), name="one_live_transfer_per_entry"
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("undone_on", None)), fields=("entry",), name="one_movement_per_entry"
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("undone_on", None)), fields=("transfer", "role"), name="one_movement_per_transfer"
            ),
        ),
        migrations.AddConstraint(
            model_name="assignment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("entry__isnull", False), ("lead", None), ("role", "entry"), ("transfer", None)),
                    models.Q(
                        ("entry", None),
                        ("lead", None),
                        ("role__in", ["settles", "returns"]),
                        ("transfer__isnull", False),
                    ),
                    models.Q(("entry", None), ("lead__isnull", False), ("role", "part"), ("transfer", None)),
                    models.Q(("entry", None), ("lead", None), ("role", "ignored"), ("transfer", None)),
                    _connector="OR",
                ),
                name="assignment_fits_role",
            ),
        ),
    ]
