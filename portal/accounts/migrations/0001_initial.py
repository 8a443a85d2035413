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
            },
        ),
    ]
