import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("customers", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Document",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=30, verbose_name="Art")),
                ("title", models.CharField(max_length=200, verbose_name="Titel")),
                ("reference", models.CharField(db_index=True, max_length=40, verbose_name="Nummer")),
                ("dated", models.DateField(verbose_name="Datum")),
                ("content", models.JSONField(editable=False)),
                (
                    "file",
                    models.FileField(blank=True, editable=False, max_length=200, upload_to="", verbose_name="Datei"),
                ),
                ("sha256", models.CharField(blank=True, editable=False, max_length=64, verbose_name="SHA-256")),
                (
                    "xml",
                    models.FileField(
                        blank=True, editable=False, max_length=200, upload_to="", verbose_name="E-Rechnung"
                    ),
                ),
                (
                    "xml_sha256",
                    models.CharField(blank=True, editable=False, max_length=64, verbose_name="SHA-256 der E-Rechnung"),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="documents",
                        to="customers.contract",
                        verbose_name="Vertrag",
                    ),
                ),
            ],
            options={
                "verbose_name": "Dokument",
                "verbose_name_plural": "Dokumente",
                "ordering": ["-dated", "-id"],
                "indexes": [
                    models.Index(condition=models.Q(("sha256", "")), fields=["id"], name="documents_to_render"),
                    models.Index(fields=["dated", "id"], name="documents_in_order"),
                ],
            },
        ),
    ]
