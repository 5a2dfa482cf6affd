from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0004_hours'),
    ]

    operations = [
        migrations.AddField(
            model_name='stamp',
            name='program_writes',
            field=models.JSONField(default=list),
        ),
    ]
