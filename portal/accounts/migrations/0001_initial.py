from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                ("email", models.EmailField(max_length=254, unique=True, verbose_name="E-Mail")),
                ("name", models.CharField(blank=True, max_length=140, verbose_name="Name")),
                ("is_active", models.BooleanField(default=True, verbose_name="Aktiv")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False, help_text="Darf die Verwaltung öffnen.", verbose_name="Mitarbeiter"
                    ),
                ),
            ],
            options={
                "verbose_name": "Zugang",
                "verbose_name_plural": "Zugänge",
                "ordering": ["email"],
                "permissions": [("export_data", "Datenauskunft für Kunden erstellen")],
            },
        ),
        migrations.CreateModel(
            name="ActivationCode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "offen"),
                            ("used", "eingelöst"),
                            ("replaced", "ersetzt"),
                            ("withdrawn", "gesperrt"),
                        ],
                        default="open",
                        max_length=10,
                        verbose_name="Stand",
                    ),
                ),
                ("valid_until", models.DateField(verbose_name="Gültig bis")),
                ("seed", models.CharField(max_length=64)),
                ("digest", models.CharField(blank=True, max_length=64)),
                ("pending_email", models.EmailField(blank=True, max_length=254)),
                ("pending_password", models.CharField(blank=True, max_length=128)),
                ("used_on", models.DateField(null=True, verbose_name="Eingelöst am")),
            ],
            options={
                "verbose_name": "Aktivierungsbrief",
                "verbose_name_plural": "Aktivierungsbriefe",
                "ordering": ["-id"],
                "default_permissions": ("view", "add", "change"),
            },
        ),
        migrations.CreateModel(
            name="CacheEntry",
            fields=[
                ("cache_key", models.CharField(max_length=255, primary_key=True, serialize=False)),
                ("value", models.TextField()),
                ("expires", models.DateTimeField(db_index=True)),
            ],
            options={
                "db_table": "cache",
                "default_permissions": (),
            },
        ),
    ]
