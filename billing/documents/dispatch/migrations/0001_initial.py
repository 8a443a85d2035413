import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("documents", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="PrintFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=30, verbose_name="Nummer")),
                ("part", models.PositiveIntegerField(verbose_name="Teil")),
                ("parts", models.PositiveIntegerField()),
                ("created_on", models.DateField(verbose_name="Erstellt am")),
                ("letters", models.PositiveIntegerField(verbose_name="Briefe")),
                ("sheets", models.PositiveIntegerField(null=True, verbose_name="Blätter")),
                ("file", models.FileField(blank=True, max_length=200, upload_to="")),
                ("posted_on", models.DateField(null=True, verbose_name="Zur Post am")),
            ],
            options={
                "verbose_name": "Druckdatei",
                "verbose_name_plural": "Druckdateien",
                "ordering": ["-number", "part"],
                "constraints": [
                    models.UniqueConstraint(fields=("number", "part"), name="one_print_file_per_part"),
                    models.CheckConstraint(
                        condition=models.Q(("posted_on", None), models.Q(("file", ""), _negated=True), _connector="OR"),
                        name="posted_after_print",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "channel",
                    models.CharField(
                        choices=[("email", "E-Mail"), ("post", "Post")], max_length=10, verbose_name="Weg"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "wartet"),
                            ("failed", "fehlgeschlagen"),
                            ("printed", "in Druckdatei"),
                            ("sent", "versandt"),
                            ("dropped", "entfällt"),
                        ],
                        default="waiting",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("address", models.CharField(blank=True, max_length=254, verbose_name="E-Mail-Adresse")),
                ("position", models.CharField(blank=True, max_length=200)),
                ("send_by", models.DateField(null=True, verbose_name="Versand bis")),
                ("einvoice", models.BooleanField(default=False)),
                ("attempts", models.PositiveIntegerField(default=0, verbose_name="Versuche")),
                ("next_try", models.DateTimeField(null=True)),
                ("held_until", models.DateTimeField(null=True)),
                ("problem", models.TextField(blank=True, verbose_name="Problem")),
                ("note", models.TextField(blank=True, verbose_name="Hinweis")),
                ("sent_on", models.DateField(null=True, verbose_name="Versandt am")),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="documents.document",
                        verbose_name="Dokument",
                    ),
                ),
                (
                    "print_file",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="dispatch.printfile",
                        verbose_name="Druckdatei",
                    ),
                ),
            ],
            options={
                "verbose_name": "Sendung",
                "verbose_name_plural": "Sendungen",
                "ordering": ["-id"],
                "indexes": [
                    models.Index(fields=["state", "channel"], name="deliveries_by_state"),
                    models.Index(fields=["state", "send_by"], name="deliveries_by_term"),
                    models.Index(
                        condition=models.Q(("problem", ""), _negated=True),
                        fields=["state"],
                        name="deliveries_with_problem",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("document", "channel"), name="one_delivery_per_channel"),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("sent_on__isnull", False), ("state", "sent")),
                            models.Q(models.Q(("state", "sent"), _negated=True), ("sent_on", None)),
                            _connector="OR",
                        ),
                        name="delivery_sent_on_a_day",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("state", "printed"), _negated=True),
                            models.Q(("channel", "post"), ("print_file__isnull", False)),
                            _connector="OR",
                        ),
                        name="delivery_printed_in_a_file",
                    ),
                ],
            },
        ),
    ]
