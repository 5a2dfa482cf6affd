import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0003_staff_checks'),
    ]

    operations = [
        migrations.CreateModel(
            name='UsePattern',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Its name in links. It never changes.', max_length=120, unique=True, verbose_name='slug')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('name_en', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('weights', models.CharField(help_text='Give 24 whole numbers joined by “;”, from midnight.', max_length=200, validators=[django.core.validators.RegexValidator('\\A(?=.*[1-9])[0-9]{1,6}(;[0-9]{1,6}){23}\\Z', 'Give 24 whole numbers joined by “;”, from midnight.')], verbose_name="each hour's weight")),
                ('is_default', models.BooleanField(default=False, help_text='We assume it for a customer who does not say.', verbose_name='default')),
            ],
            options={
                'verbose_name': 'pattern of daily use',
                'verbose_name_plural': 'patterns of daily use',
                'ordering': ['-is_default', 'slug'],
            },
        ),
        migrations.AddField(
            model_name='assumptions',
            name='car_kwh_per_100_km',
            field=models.PositiveSmallIntegerField(default=18, verbose_name='an electric car takes (kWh in 100 km)'),
        ),
        migrations.AlterField(
            model_name='program',
            name='colour',
            field=models.CharField(choices=[('blue', 'Blue: fixed'), ('green', 'Green: set each month'), ('yellow', 'Yellow: floating'), ('orange', 'Orange: hourly, with a smart meter')], help_text='A blue program keeps the rates of the day of joining. The others follow the day of use.', max_length=10, verbose_name='colour'),
        ),
        migrations.AlterField(
            model_name='tier',
            name='index',
            field=models.CharField(blank=True, choices=[('mta', 'ΜΤΑ'), ('mta_with_losses', 'ΜΤΑ with network losses'), ('tea', 'ΤΕΑ'), ('tea_hourly', "the hour's ΤΕΑ"), ('tea_previous', "last month's ΤΕΑ"), ('tea_with_uplifts', '(ΤΕΑ + uplifts)'), ('green', "ΤΕΑ's move beyond the green limits"), ('tea_band', "(2 × last month's ΤΕΑ − the month before's)")], max_length=20, verbose_name='index'),
        ),
        migrations.CreateModel(
            name='HourRatio',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('month', models.DateField(verbose_name='month')),
                ('hour', models.PositiveSmallIntegerField(help_text='On the Greek clock. 0 is from midnight to one.', validators=[django.core.validators.MaxValueValidator(23)], verbose_name='hour')),
                ('ratio', models.DecimalField(decimal_places=4, max_digits=8, verbose_name="the hour's mean ΤΕΑ ÷ the month's")),
            ],
            options={
                'verbose_name': "hour's ratio to ΤΕΑ",
                'verbose_name_plural': "hours' ratios to ΤΕΑ",
                'ordering': ['-month', 'hour'],
                'constraints': [models.CheckConstraint(condition=models.Q(('month__day', 1)), name='hour_ratio_month', violation_error_message='A month is stored as its first day.'), models.CheckConstraint(condition=models.Q(('hour__lte', 23)), name='hour_ratio_hour', violation_error_message='An hour is from 0 to 23.'), models.UniqueConstraint(fields=('month', 'hour'), name='hour_ratio_once')],
            },
        ),
        migrations.CreateModel(
            name='ReducedHours',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('valid_from', models.DateField(verbose_name='from')),
                ('valid_until', models.DateField(blank=True, help_text='The first day on which it no longer applies.', null=True, verbose_name='ends on')),
                ('season_from', models.PositiveSmallIntegerField(choices=[(1, 'January'), (2, 'February'), (3, 'March'), (4, 'April'), (5, 'May'), (6, 'June'), (7, 'July'), (8, 'August'), (9, 'September'), (10, 'October'), (11, 'November'), (12, 'December')], verbose_name='seasonal: from calendar month')),
                ('season_to', models.PositiveSmallIntegerField(choices=[(1, 'January'), (2, 'February'), (3, 'March'), (4, 'April'), (5, 'May'), (6, 'June'), (7, 'July'), (8, 'August'), (9, 'September'), (10, 'October'), (11, 'November'), (12, 'December')], verbose_name='seasonal: to calendar month')),
                ('from_hour', models.PositiveSmallIntegerField(verbose_name="from (o'clock)")),
                ('until_hour', models.PositiveSmallIntegerField(help_text='Up to 24. Enter hours that run over midnight as two rows.', verbose_name="until (o'clock)")),
            ],
            options={
                'verbose_name': 'reduced hours',
                'verbose_name_plural': 'reduced hours',
                'ordering': ['-valid_from', 'season_from', 'from_hour'],
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_until', None), ('valid_until__gt', models.F('valid_from')), _connector='OR'), name='reduced_hours_dates', violation_error_message='The end must come after the start.'), models.CheckConstraint(condition=models.Q(('until_hour__gt', models.F('from_hour')), ('until_hour__lte', 24)), name='reduced_hours_order', violation_error_message='The hours must end after they start, and by 24.'), models.UniqueConstraint(fields=('valid_from', 'season_from', 'from_hour'), name='reduced_hours_once')],
            },
        ),
    ]
