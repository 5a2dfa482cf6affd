from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("comparator", "0003_subscription")]

    operations = [
        migrations.RenameField("subscription", "answers", "parameters"),
        migrations.RenameField("subscription", "guessed", "assumed_fields"),
        migrations.RenameField("subscription", "left_contract", "previous_contract"),
        migrations.RenameField("subscription", "told_on", "last_alerted_on"),
        migrations.RenameField("subscription", "told_deadlines", "sent_deadline_notices"),
        migrations.RenameField("subscription", "known_program", "baseline_program"),
        migrations.RenameField("subscription", "known_saving", "baseline_saving"),
        migrations.RenameField("subscription", "stayed_since", "stay_recommended"),
    ]
