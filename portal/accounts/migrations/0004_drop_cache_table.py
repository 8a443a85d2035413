"""The rate limits count in files now. The table held nothing that lasts longer than minutes."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("accounts", "0003_encrypt_second_factors")]

    operations = [migrations.DeleteModel("CacheEntry")]
