import django.core.validators
import django.db.models.deletion
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('tariffs', '0001_initial'),
    ]

    operations = [
        migrations.CreateModel(
            name='SalePeriod',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('valid_from', models.DateField(verbose_name='on sale from')),
                ('valid_until', models.DateField(blank=True, help_text='The first day on which it cannot be joined.', null=True, verbose_name='closes on')),
            ],
            options={
                'verbose_name': 'period on sale',
                'verbose_name_plural': 'periods on sale',
                'ordering': ['program_id', 'valid_from'],
            },
        ),
        migrations.CreateModel(
            name='SeasonWeight',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('shape', models.CharField(choices=[('winter', 'Electric heating'), ('holiday', 'A summer home')], max_length=10, verbose_name='seasonal use')),
                ('month', models.PositiveSmallIntegerField(choices=[(1, 'January'), (2, 'February'), (3, 'March'), (4, 'April'), (5, 'May'), (6, 'June'), (7, 'July'), (8, 'August'), (9, 'September'), (10, 'October'), (11, 'November'), (12, 'December')], verbose_name='month')),
                ('weight', models.DecimalField(decimal_places=6, max_digits=7, validators=[django.core.validators.MinValueValidator(Decimal('0.0001'))], verbose_name="share of the year's use")),
            ],
            options={
                'verbose_name': "month's share of seasonal use",
                'verbose_name_plural': "months' shares of seasonal use",
                'ordering': ['shape', 'month'],
            },
        ),
        migrations.CreateModel(
            name='Subsidy',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('customer', models.CharField(choices=[('household', 'Household'), ('business', 'Business')], max_length=10, verbose_name='customer')),
                ('month', models.DateField(verbose_name='month')),
                ('eur_per_kwh', models.DecimalField(decimal_places=6, max_digits=10, verbose_name='subsidy (€/kWh)')),
                ('kwh_a_month', models.PositiveIntegerField(blank=True, help_text='Leave empty for no limit.', null=True, verbose_name='up to (kWh a month)')),
            ],
            options={
                'verbose_name': 'state subsidy',
                'verbose_name_plural': 'state subsidies',
                'ordering': ['-month', 'customer'],
            },
        ),
        migrations.AddField(
            model_name='assumptions',
            name='social_limit_adult',
            field=models.PositiveSmallIntegerField(default=200, verbose_name='ΚΟΤ: kWh for each further adult'),
        ),
        migrations.AddField(
            model_name='assumptions',
            name='social_limit_child',
            field=models.PositiveSmallIntegerField(default=100, verbose_name='ΚΟΤ: kWh for each child'),
        ),
        migrations.AddField(
            model_name='assumptions',
            name='social_limit_most',
            field=models.PositiveSmallIntegerField(default=2000, verbose_name='ΚΟΤ: highest limit (kWh)'),
        ),
        migrations.AddField(
            model_name='assumptions',
            name='stale_after_days',
            field=models.PositiveSmallIntegerField(default=90, verbose_name='stop advising when offers are older than (days)'),
        ),
        migrations.AddField(
            model_name='assumptions',
            name='tie_eur',
            field=models.PositiveSmallIntegerField(default=20, verbose_name='a tie is within (€ a year)'),
        ),
        migrations.AddField(
            model_name='assumptions',
            name='usual_municipal_eur',
            field=models.PositiveSmallIntegerField(default=7, verbose_name='usual municipal charges (€ a month)'),
        ),
        migrations.AddField(
            model_name='listing',
            name='on_sale',
            field=models.BooleanField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name='program',
            name='bill_name',
            field=models.CharField(blank=True, help_text='If it differs. Join several with commas.', max_length=100, verbose_name='name on the bill'),
        ),
        migrations.AddField(
            model_name='program',
            name='usual_tariff',
            field=models.BooleanField(default=False, help_text='We assume it for a customer who does not know their program. Tick one for each kind of customer.', verbose_name='is the usual tariff'),
        ),
        migrations.AddField(
            model_name='standingcharge',
            name='days',
            field=models.PositiveSmallIntegerField(blank=True, help_text='If the offer counts in days. Give its months too, from month 1.', null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(3660)], verbose_name='introductory: days from joining'),
        ),
        migrations.AddField(
            model_name='supplier',
            name='business_page',
            field=models.URLField(blank=True, max_length=500, validators=[django.core.validators.URLValidator(schemes=['http', 'https'])], verbose_name='page for businesses'),
        ),
        migrations.AddField(
            model_name='supplier',
            name='household_page',
            field=models.URLField(blank=True, max_length=500, validators=[django.core.validators.URLValidator(schemes=['http', 'https'])], verbose_name='page for households'),
        ),
        migrations.AddField(
            model_name='supplier',
            name='tax_number',
            field=models.CharField(blank=True, help_text='It tells us whose bill a customer has given.', max_length=9, verbose_name='tax number (ΑΦΜ)'),
        ),
        migrations.AddField(
            model_name='tier',
            name='days',
            field=models.PositiveSmallIntegerField(blank=True, help_text='If the offer counts in days. Give its months too, from month 1.', null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(3660)], verbose_name='introductory: days from joining'),
        ),
        migrations.AddField(
            model_name='typicalcustomer',
            name='condition',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='tariffs.condition', verbose_name='what is true of them'),
        ),
        migrations.AddField(
            model_name='typicalcustomer',
            name='shape',
            field=models.CharField(blank=True, choices=[('winter', 'Electric heating'), ('holiday', 'A summer home')], help_text='Leave empty for a typical year.', max_length=10, verbose_name='seasonal use'),
        ),
        migrations.AlterField(
            model_name='terms',
            name='energy_discount_needs',
            field=models.CharField(choices=[('on_time', 'paying on time'), ('deferred', 'paying on time, credited one settlement later'), ('direct_debit', 'direct debit'), ('ebill', 'an e-bill'), ('direct_debit+ebill', 'direct debit and an e-bill'), ('ebill+on_time', 'an e-bill and paying on time'), ('direct_debit+on_time', 'direct debit and paying on time'), ('direct_debit+ebill+on_time', 'direct debit, an e-bill and paying on time'), ('gas', 'gas from the same supplier'), ('gas+on_time', 'gas from the same supplier and paying on time'), ('nothing', 'no condition'), ('other', 'another condition, which we do not count')], default='on_time', max_length=30, verbose_name='the discounted price needs'),
        ),
        migrations.AlterField(
            model_name='terms',
            name='percent_discount_needs',
            field=models.CharField(choices=[('on_time', 'paying on time'), ('deferred', 'paying on time, credited one settlement later'), ('direct_debit', 'direct debit'), ('ebill', 'an e-bill'), ('direct_debit+ebill', 'direct debit and an e-bill'), ('ebill+on_time', 'an e-bill and paying on time'), ('direct_debit+on_time', 'direct debit and paying on time'), ('direct_debit+ebill+on_time', 'direct debit, an e-bill and paying on time'), ('gas', 'gas from the same supplier'), ('gas+on_time', 'gas from the same supplier and paying on time'), ('nothing', 'no condition'), ('other', 'another condition, which we do not count')], default='on_time', max_length=30, verbose_name='that discount needs'),
        ),
        migrations.AlterField(
            model_name='terms',
            name='standing_discount_needs',
            field=models.CharField(choices=[('on_time', 'paying on time'), ('deferred', 'paying on time, credited one settlement later'), ('direct_debit', 'direct debit'), ('ebill', 'an e-bill'), ('direct_debit+ebill', 'direct debit and an e-bill'), ('ebill+on_time', 'an e-bill and paying on time'), ('direct_debit+on_time', 'direct debit and paying on time'), ('direct_debit+ebill+on_time', 'direct debit, an e-bill and paying on time'), ('gas', 'gas from the same supplier'), ('gas+on_time', 'gas from the same supplier and paying on time'), ('nothing', 'no condition'), ('other', 'another condition, which we do not count')], default='on_time', max_length=30, verbose_name='the discounted standing charge needs'),
        ),
        migrations.AddConstraint(
            model_name='standingcharge',
            constraint=models.CheckConstraint(condition=models.Q(('days', None), models.Q(('from_month', 1), ('from_month__isnull', False)), _connector='OR'), name='standing_days', violation_error_message='An offer that counts in days starts in month 1.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(('days', None), models.Q(('from_month', 1), ('from_month__isnull', False)), _connector='OR'), name='tier_days', violation_error_message='An offer that counts in days starts in month 1.'),
        ),
        migrations.AddField(
            model_name='saleperiod',
            name='program',
            field=models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='sale_periods', to='tariffs.program', verbose_name='program'),
        ),
        migrations.AddConstraint(
            model_name='seasonweight',
            constraint=models.UniqueConstraint(fields=('shape', 'month'), name='season_weight_once'),
        ),
        migrations.AddConstraint(
            model_name='subsidy',
            constraint=models.CheckConstraint(condition=models.Q(('month__day', 1)), name='subsidy_month', violation_error_message='A month is stored as its first day.'),
        ),
        migrations.AddConstraint(
            model_name='subsidy',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('eur_per_kwh__gte', 0))), name='subsidy_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='subsidy',
            constraint=models.UniqueConstraint(fields=('customer', 'month'), name='subsidy_once'),
        ),
        migrations.AddConstraint(
            model_name='saleperiod',
            constraint=models.CheckConstraint(condition=models.Q(('valid_until', None), ('valid_until__gt', models.F('valid_from')), _connector='OR'), name='sale_period_dates', violation_error_message='The end must come after the start.'),
        ),
    ]
