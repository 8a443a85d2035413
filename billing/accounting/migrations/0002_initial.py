import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounting", "0001_initial"),
        ("customers", "0001_initial"),
        ("ledger", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="accrualrow",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="customers.contract"
            ),
        ),
        migrations.AddConstraint(
            model_name="datevsettings",
            constraint=models.CheckConstraint(condition=models.Q(("id", 1)), name="one_datev_client"),
        ),
        migrations.AddField(
            model_name="debtor",
            name="customer",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="debtor",
                to="customers.customer",
                verbose_name="Kunde",
            ),
        ),
        migrations.AddField(
            model_name="historicaldatevsettings",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicaldebtor",
            name="customer",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="customers.customer",
                verbose_name="Kunde",
            ),
        ),
        migrations.AddField(
            model_name="historicaldebtor",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicalownaccount",
            name="history_user",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to=settings.AUTH_USER_MODEL
            ),
        ),
        migrations.AddField(
            model_name="historicalownaccount",
            name="settings",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="accounting.datevsettings",
                verbose_name="Mandant",
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="entry",
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name="+", to="ledger.entry"),
        ),
        migrations.AddField(
            model_name="ownaccount",
            name="settings",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="accounts",
                to="accounting.datevsettings",
                verbose_name="Mandant",
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="contract",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="customers.contract"
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="accrual",
            field=models.OneToOneField(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="export",
                to="accounting.report",
            ),
        ),
        migrations.AddField(
            model_name="report",
            name="created_by",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to=settings.AUTH_USER_MODEL,
                verbose_name="Erstellt von",
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="report",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="postings", to="accounting.report"
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="report",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="open_items", to="accounting.report"
            ),
        ),
        migrations.AddField(
            model_name="accrualrow",
            name="report",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="accrual_rows", to="accounting.report"
            ),
        ),
        migrations.CreateModel(
            name="Accrual",
            fields=[],
            options={
                "verbose_name": "Abgrenzung",
                "verbose_name_plural": "Abgrenzungen",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("accounting.report",),
        ),
        migrations.CreateModel(
            name="DatevExport",
            fields=[],
            options={
                "verbose_name": "DATEV-Export",
                "verbose_name_plural": "DATEV-Exporte",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("accounting.report",),
        ),
        migrations.CreateModel(
            name="OpenItemList",
            fields=[],
            options={
                "verbose_name": "Liste offener Posten",
                "verbose_name_plural": "Offene Posten",
                "proxy": True,
                "indexes": [],
                "constraints": [],
            },
            bases=("accounting.report",),
        ),
        migrations.AddField(
            model_name="reportfile",
            name="report",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="files", to="accounting.report"
            ),
        ),
        migrations.AddConstraint(
            model_name="ownaccount",
            constraint=models.UniqueConstraint(fields=("settings", "role", "rate"), name="one_account_per_role"),
        ),
        migrations.AddConstraint(
            model_name="report",
            constraint=models.UniqueConstraint(
                condition=models.Q(("finished", False)), fields=("kind",), name="one_report_at_a_time"
            ),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="posting_not_zero"
            ),
        ),
    ]
