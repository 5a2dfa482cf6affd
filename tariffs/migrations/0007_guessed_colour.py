from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0006_plain_month_checks'),
    ]

    operations = [
        migrations.AlterField(
            model_name='flag',
            name='code',
            field=models.CharField(choices=[('unreadable', 'A cell cannot be read'), ('impossible', 'An impossible figure'), ('raises_price', 'A discount that raises the price'), ('repeated', 'The name appears twice, with different figures'), ('conflict', 'The register differs from what staff entered'), ('doubt', 'An unusual figure that nobody has confirmed'), ('no_colour', 'The colour is missing, or only a guess'), ('colour', 'The register gives another colour'), ('condition', "A discount's condition is not understood"), ('note', 'A note that nobody has read')], max_length=15, verbose_name='problem'),
        ),
    ]
