from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("pricechanges", "0003_earlier_changes"),
    ]

    operations = [
        migrations.AddField(
            model_name="pricechange",
            name="first_knowing",
            field=models.BigIntegerField(editable=False, null=True),
        ),
    ]
