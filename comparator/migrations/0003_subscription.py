from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("comparator", "0002_watches")]

    operations = [
        migrations.RenameModel("Watch", "Subscription"),
        migrations.RenameIndex(
            "subscription",
            new_name="comparator__confirm_cd0cf4_idx",
            old_name="comparator__confirm_cc6eda_idx",
        ),
    ]
