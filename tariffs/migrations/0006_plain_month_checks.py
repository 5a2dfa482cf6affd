import django.db.models.lookups
import tariffs.models.base
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0005_program_writes'),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name='announcedprice',
            name='announced_month',
        ),
        migrations.RemoveConstraint(
            model_name='hourratio',
            name='hour_ratio_month',
        ),
        migrations.RemoveConstraint(
            model_name='listing',
            name='listing_month',
        ),
        migrations.RemoveConstraint(
            model_name='subsidy',
            name='subsidy_month',
        ),
        migrations.RemoveConstraint(
            model_name='wholesaleprice',
            name='wholesale_month',
        ),
        migrations.AddConstraint(
            model_name='announcedprice',
            constraint=models.CheckConstraint(condition=models.Q(django.db.models.lookups.Exact(tariffs.models.base.DayOfMonth('month'), 1)), name='announced_month', violation_error_message='A month is stored as its first day.'),
        ),
        migrations.AddConstraint(
            model_name='hourratio',
            constraint=models.CheckConstraint(condition=models.Q(django.db.models.lookups.Exact(tariffs.models.base.DayOfMonth('month'), 1)), name='hour_ratio_month', violation_error_message='A month is stored as its first day.'),
        ),
        migrations.AddConstraint(
            model_name='listing',
            constraint=models.CheckConstraint(condition=models.Q(django.db.models.lookups.Exact(tariffs.models.base.DayOfMonth('month'), 1)), name='listing_month', violation_error_message='A month is stored as its first day.'),
        ),
        migrations.AddConstraint(
            model_name='subsidy',
            constraint=models.CheckConstraint(condition=models.Q(django.db.models.lookups.Exact(tariffs.models.base.DayOfMonth('month'), 1)), name='subsidy_month', violation_error_message='A month is stored as its first day.'),
        ),
        migrations.AddConstraint(
            model_name='wholesaleprice',
            constraint=models.CheckConstraint(condition=models.Q(django.db.models.lookups.Exact(tariffs.models.base.DayOfMonth('month'), 1)), name='wholesale_month', violation_error_message='A month is stored as its first day.'),
        ),
    ]
