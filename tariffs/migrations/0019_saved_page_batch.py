import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0018_note_patterns'),
    ]

    operations = [
        migrations.AddField(
            model_name='savedpage',
            name='batch',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='tariffs.batch'),
        ),
        migrations.AlterField(
            model_name='savedpage',
            name='digest',
            field=models.CharField(db_index=True, max_length=64),
        ),
    ]
