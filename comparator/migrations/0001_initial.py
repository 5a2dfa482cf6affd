from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='RequestCount',
            fields=[
                ('client', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('expires', models.BigIntegerField(db_index=True)),
                ('hits', models.IntegerField()),
            ],
        ),
    ]
