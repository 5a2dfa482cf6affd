from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0016_backfill_sale_periods")]

    # Django renames the content types and permissions too. Neither model has history.
    operations = [
        migrations.RenameModel("Stamp", "CatalogueVersion"),
        migrations.RenameModel("Shipped", "SeedRecord"),
    ]
