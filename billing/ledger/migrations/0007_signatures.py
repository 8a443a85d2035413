from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("ledger", "0006_credit_notes")]

    operations = [
        migrations.AddField("entry", "key_mark", models.IntegerField(default=0, editable=False)),
        migrations.AddField("entry", "signature", models.BigIntegerField(default=0, editable=False)),
    ]
