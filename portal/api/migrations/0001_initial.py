import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("invoices", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Token",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=80, verbose_name="Bezeichnung")),
                ("for_staff", models.BooleanField(verbose_name="Für die Verwaltung")),
                ("scopes", models.JSONField()),
                ("sha256", models.CharField(editable=False, max_length=64, unique=True)),
                ("hint", models.CharField(max_length=12, verbose_name="Beginnt mit")),
                ("created_at", models.DateTimeField(auto_now_add=True, verbose_name="Erstellt")),
                ("valid_until", models.DateField(verbose_name="Gültig bis")),
                ("last_used_at", models.DateTimeField(null=True, verbose_name="Zuletzt benutzt")),
                ("revoked_at", models.DateTimeField(null=True, verbose_name="Widerrufen")),
                (
                    "created_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Erstellt von",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tokens",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="Zugang",
                    ),
                ),
            ],
            options={
                "verbose_name": "API-Schlüssel",
                "verbose_name_plural": "API-Schlüssel",
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="RunRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=100)),
                ("sha256", models.CharField(max_length=64)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="invoices.billrun"
                    ),
                ),
            ],
            options={
                "default_permissions": (),
                "constraints": [models.UniqueConstraint(fields=("owner", "key"), name="one_run_per_key")],
            },
        ),
    ]
