import django.core.validators
import django.db.models.constraints
import django.db.models.deletion
import tariffs.models.overlaps
from decimal import Decimal
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Assumptions',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('median_months', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(240)], verbose_name="months in ΤΕΑ's median")),
                ('decay', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(1)], verbose_name='share of the gap to the median left each month')),
                ('low_factor', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(Decimal('0.0001')), django.core.validators.MaxValueValidator(1)], verbose_name='low ΤΕΑ: factor')),
                ('high_factor', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(1)], verbose_name='high ΤΕΑ: factor')),
                ('mta_slope', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(Decimal('0.0001'))], verbose_name='ΜΤΑ from ΤΕΑ: multiplier')),
                ('mta_intercept', models.DecimalField(decimal_places=6, max_digits=10, verbose_name='ΜΤΑ from ΤΕΑ: constant (€/MWh)')),
                ('uplifts', models.DecimalField(decimal_places=6, max_digits=10, verbose_name='uplifts (€/MWh)')),
                ('losses_factor', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(1)], verbose_name='network losses: factor')),
                ('spread_multiplier', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(Decimal('0.0001'))], verbose_name="past prices: multiplier of last month's ΤΕΑ")),
                ('spread_floor', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(0)], verbose_name='past prices: least spread (€/kWh)')),
                ('spread_months', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(240)], verbose_name='past prices: months looked at')),
                ('fit_tolerance', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(0)], verbose_name='a formula may miss by (€/kWh)')),
                ('discount_drift', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(0)], verbose_name="a formula's discount may move by (€/kWh)")),
                ('drift_months', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(240)], verbose_name='over this many announced months')),
                ('thin_months', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(240)], verbose_name='evidence is thin under (months)')),
                ('confirm_after_days', models.PositiveSmallIntegerField(verbose_name='ask to confirm an offer after (days)')),
                ('social_limit', models.PositiveSmallIntegerField(verbose_name='ΚΟΤ: default limit (kWh in 120 days)')),
                ('property_levy', models.DecimalField(decimal_places=6, max_digits=10, validators=[django.core.validators.MinValueValidator(0), django.core.validators.MaxValueValidator(Decimal('0.01'))], verbose_name='ΤΑΠ: default rate')),
            ],
            options={
                'verbose_name': 'assumptions',
                'verbose_name_plural': 'assumptions',
            },
        ),
        migrations.CreateModel(
            name='Catalogue',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Its name in links. It never changes.', max_length=120, unique=True, verbose_name='slug')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('name_en', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('is_default', models.BooleanField(default=False, help_text='The page opens on it, and the register is imported into it.', verbose_name='default')),
                ('default_start', models.DateField(blank=True, help_text='Leave empty for next month.', null=True, verbose_name='default start month')),
                ('source', models.CharField(blank=True, max_length=300, verbose_name='source')),
                ('source_en', models.CharField(blank=True, max_length=300, verbose_name='source in English')),
            ],
            options={
                'verbose_name': 'catalogue',
                'verbose_name_plural': 'catalogues',
                'ordering': ['-is_default', 'slug'],
            },
        ),
        migrations.CreateModel(
            name='Condition',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Its name in links. It never changes.', max_length=120, unique=True, verbose_name='slug')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('name_en', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('customer', models.CharField(blank=True, choices=[('household', 'Household'), ('business', 'Business')], max_length=10, verbose_name='customer')),
                ('keywords', models.TextField(blank=True, help_text='One to a line. A new program with one in its name is imported with this condition.', verbose_name='keywords')),
            ],
            options={
                'verbose_name': 'condition',
                'verbose_name_plural': 'conditions',
                'ordering': ['slug'],
            },
        ),
        migrations.CreateModel(
            name='Stamp',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('token', models.CharField(max_length=32)),
                ('changed_at', models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name='Supplier',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Its name in links. It never changes.', max_length=120, unique=True, verbose_name='slug')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('name_en', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('phone', models.CharField(blank=True, max_length=30, verbose_name='phone')),
                ('site', models.URLField(blank=True, validators=[django.core.validators.URLValidator(schemes=['http', 'https'])], verbose_name='website')),
                ('other_names', models.TextField(blank=True, help_text="Other names in the regulator's register, one to a line. The importer matches them too.", verbose_name='other names')),
            ],
            options={
                'verbose_name': 'supplier',
                'verbose_name_plural': 'suppliers',
                'ordering': ['name'],
            },
        ),
        migrations.CreateModel(
            name='TypicalCustomer',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Its name in links. It never changes.', max_length=120, unique=True, verbose_name='slug')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('name_en', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('customer', models.CharField(choices=[('household', 'Household'), ('business', 'Business')], max_length=10, verbose_name='customer')),
                ('kwh', models.PositiveIntegerField(validators=[django.core.validators.MaxValueValidator(10000000)], verbose_name='kWh a year')),
                ('night_share', models.PositiveSmallIntegerField(default=0, validators=[django.core.validators.MaxValueValidator(100)], verbose_name='night share (%)')),
                ('kva', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(250)], verbose_name='agreed power (kVA)')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
            ],
            options={
                'verbose_name': 'typical customer',
                'verbose_name_plural': 'typical customers',
                'ordering': ['-customer', 'kwh'],
            },
        ),
        migrations.CreateModel(
            name='Upload',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200)),
                ('content', models.BinaryField()),
                ('created_at', models.DateTimeField(auto_now_add=True)),
            ],
        ),
        migrations.CreateModel(
            name='Batch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('title', models.CharField(max_length=300, verbose_name='what')),
                ('created_at', models.DateTimeField(auto_now_add=True, verbose_name='when')),
                ('undone_at', models.DateTimeField(blank=True, null=True, verbose_name='undone')),
                ('changes', models.JSONField()),
                ('user', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, to=settings.AUTH_USER_MODEL, verbose_name='who')),
            ],
            options={
                'verbose_name': 'import or bulk change',
                'verbose_name_plural': 'imports and bulk changes',
                'ordering': ['-pk'],
            },
        ),
        migrations.CreateModel(
            name='MonthWeight',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('customer', models.CharField(choices=[('household', 'Household'), ('business', 'Business')], max_length=10, verbose_name='customer')),
                ('month', models.PositiveSmallIntegerField(choices=[(1, 'January'), (2, 'February'), (3, 'March'), (4, 'April'), (5, 'May'), (6, 'June'), (7, 'July'), (8, 'August'), (9, 'September'), (10, 'October'), (11, 'November'), (12, 'December')], verbose_name='month')),
                ('weight', models.DecimalField(decimal_places=6, max_digits=7, validators=[django.core.validators.MinValueValidator(Decimal('0.0001'))], verbose_name="share of the year's use")),
            ],
            options={
                'verbose_name': "month's share of use",
                'verbose_name_plural': "months' shares of use",
                'ordering': ['customer', 'month'],
                'constraints': [models.UniqueConstraint(fields=('customer', 'month'), name='weight_once')],
            },
        ),
        migrations.CreateModel(
            name='Program',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('slug', models.SlugField(help_text='Its name in links. It never changes.', max_length=120, unique=True, verbose_name='slug')),
                ('name', models.CharField(max_length=200, verbose_name='name')),
                ('name_en', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('state', models.CharField(choices=[('draft', 'Draft'), ('published', 'Published'), ('withdrawn', 'Withdrawn')], default='draft', max_length=10, verbose_name='state')),
                ('colour', models.CharField(choices=[('blue', 'Blue: fixed'), ('green', 'Green: set each month'), ('yellow', 'Yellow: floating')], help_text='A blue program keeps the rates of the day of joining. The others follow the day of use.', max_length=10, verbose_name='colour')),
                ('other_names', models.TextField(blank=True, help_text="Other names in the regulator's register, one to a line. The importer matches them too.", verbose_name='other names')),
                ('summary', models.TextField(blank=True, help_text='In our own words. Plain text.', verbose_name='terms in Greek')),
                ('summary_en', models.TextField(blank=True, verbose_name='terms in English')),
                ('customer', models.CharField(blank=True, choices=[('household', 'Household'), ('business', 'Business')], help_text='Leave empty for any.', max_length=10, verbose_name='customer')),
                ('meter', models.CharField(blank=True, choices=[('single', 'Only without a night meter'), ('night', 'Only with a night meter')], help_text='Leave empty for any.', max_length=10, verbose_name='meter')),
                ('above_kva', models.DecimalField(blank=True, decimal_places=2, max_digits=6, null=True, verbose_name='only above (kVA)')),
                ('up_to_kva', models.DecimalField(blank=True, decimal_places=2, max_digits=6, null=True, verbose_name='only up to (kVA)')),
                ('needs_direct_debit', models.BooleanField(default=False, verbose_name='only with direct debit')),
                ('needs_ebill', models.BooleanField(default=False, verbose_name='only with an e-bill')),
                ('availability', models.CharField(choices=[('on_sale', 'On sale'), ('unknown', 'Not known to be on sale'), ('closed', 'Closed')], default='on_sale', max_length=10, verbose_name='availability')),
                ('on_sale_until', models.DateField(blank=True, help_text='The first day on which it cannot be joined.', null=True, verbose_name='closes on')),
                ('last_seen_on_sale', models.DateField(blank=True, null=True, verbose_name='last seen on sale')),
                ('commitment_months', models.PositiveSmallIntegerField(default=0, help_text='0 for none.', validators=[django.core.validators.MaxValueValidator(120)], verbose_name='commitment (months)')),
                ('guarantee_months', models.PositiveSmallIntegerField(blank=True, help_text='For a blue program. Left empty, the customer is warned that it is unknown.', null=True, validators=[django.core.validators.MaxValueValidator(120)], verbose_name='price guarantee (months)')),
                ('deposit', models.DecimalField(blank=True, decimal_places=2, help_text='Shown and not counted, since it comes back.', max_digits=8, null=True, verbose_name='least deposit (€)')),
                ('adjustment_clause', models.BooleanField(default=False, verbose_name='has an adjustment clause that we cannot price')),
                ('old_offer', models.BooleanField(default=False, verbose_name='is an old offer')),
                ('source', models.CharField(blank=True, max_length=300, verbose_name='source')),
                ('source_url', models.URLField(blank=True, max_length=500, validators=[django.core.validators.URLValidator(schemes=['http', 'https'])], verbose_name='link to the source')),
                ('catalogue', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to='tariffs.catalogue', verbose_name='catalogue')),
                ('excludes', models.ManyToManyField(blank=True, related_name='+', to='tariffs.condition', verbose_name='not for')),
                ('requires', models.ManyToManyField(blank=True, related_name='+', to='tariffs.condition', verbose_name='only for')),
                ('successor', models.ForeignKey(blank=True, help_text="Left empty, a blue program rolls over to its supplier's green one.", null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='+', to='tariffs.program', verbose_name='rolls over to')),
                ('supplier', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to='tariffs.supplier', verbose_name='supplier')),
            ],
            options={
                'verbose_name': 'program',
                'verbose_name_plural': 'programs',
                'ordering': ['slug'],
                'permissions': [('publish', 'Can publish, and change what is published')],
            },
        ),
        migrations.CreateModel(
            name='Flag',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('code', models.CharField(choices=[('unreadable', 'A cell cannot be read'), ('impossible', 'An impossible figure'), ('raises_price', 'A discount that raises the price'), ('repeated', 'The name appears twice, with different figures'), ('conflict', 'The register differs from what staff entered'), ('no_colour', 'The colour is missing'), ('colour', 'The register gives another colour'), ('condition', "A discount's condition is not understood"), ('note', 'A note that nobody has read')], max_length=15, verbose_name='problem')),
                ('digest', models.CharField(max_length=16)),
                ('month', models.DateField(verbose_name='month')),
                ('detail', models.TextField(blank=True, verbose_name='what the register says')),
                ('resolved', models.BooleanField(default=False, verbose_name='dealt with')),
                ('program', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='flags', to='tariffs.program', verbose_name='program')),
            ],
            options={
                'verbose_name': "importer's flag",
                'verbose_name_plural': "importer's flags",
                'ordering': ['resolved', '-month', 'pk'],
            },
        ),
        migrations.CreateModel(
            name='ErrorReport',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('message', models.TextField(verbose_name='message')),
                ('contact', models.CharField(blank=True, max_length=200, verbose_name='contact')),
                ('created_at', models.DateTimeField(auto_now_add=True, verbose_name='when')),
                ('resolved', models.BooleanField(default=False, verbose_name='dealt with')),
                ('program', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to='tariffs.program', verbose_name='program')),
            ],
            options={
                'verbose_name': "customer's report",
                'verbose_name_plural': "customers' reports",
                'ordering': ['resolved', '-pk'],
            },
        ),
        migrations.CreateModel(
            name='RegulatedCharge',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('charge', models.CharField(choices=[('transmission', 'Transmission (ΧΧΣ)'), ('distribution', 'Distribution (ΧΧΔ)'), ('public_service', 'Public service (ΥΚΩ)'), ('renewables', 'Renewables (ΕΤΜΕΑΡ)'), ('other', 'Other charges'), ('excise', 'Excise duty (ΕΦΚ)'), ('special_levy', 'Special levy (ΔΕΤΕ)'), ('vat', 'VAT'), ('broadcaster', 'Public broadcaster (ΕΡΤ)')], max_length=20, verbose_name='charge')),
                ('customer', models.CharField(blank=True, choices=[('household', 'Household'), ('business', 'Business')], help_text='Leave empty for any.', max_length=10, verbose_name='customer')),
                ('register', models.CharField(blank=True, choices=[('all', 'Day and night together'), ('day', 'Day'), ('night', 'Night')], help_text='Only for a rate per kWh.', max_length=5, verbose_name='register')),
                ('supply', models.CharField(blank=True, choices=[('up_to_25_kva', 'Up to 25 kVA'), ('over_25_kva', 'Above 25 kVA'), ('over_25_kva_reactive_meter', 'Above 25 kVA, with a reactive meter')], help_text='Leave empty for any.', max_length=30, verbose_name='supply')),
                ('band_from_kwh', models.PositiveIntegerField(default=0, verbose_name='above (kWh in 120 days)')),
                ('band_to_kwh', models.PositiveIntegerField(blank=True, null=True, verbose_name='up to (kWh in 120 days)')),
                ('banding', models.CharField(blank=True, choices=[('marginal', 'Each band prices its own kWh'), ('all_units', 'The band reached prices every kWh')], max_length=10, verbose_name='banding')),
                ('rate', models.DecimalField(decimal_places=6, max_digits=11, verbose_name='rate')),
                ('unit', models.CharField(choices=[('eur_per_kwh', '€/kWh'), ('eur_per_kva_year', '€/kVA a year'), ('eur_per_year', '€ a year'), ('fraction', 'a fraction (0.06 is 6%)')], max_length=20, verbose_name='unit')),
                ('valid_from', models.DateField(verbose_name='from')),
                ('valid_until', models.DateField(blank=True, help_text='The first day on which it no longer applies.', null=True, verbose_name='ends on')),
            ],
            options={
                'verbose_name': 'regulated charge',
                'verbose_name_plural': 'regulated charges',
                'ordering': ['charge', 'customer', '-valid_from', 'register', 'band_from_kwh'],
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_until', None), ('valid_until__gt', models.F('valid_from')), _connector='OR'), name='regulated_dates', violation_error_message='The end must come after the start.'), models.CheckConstraint(condition=models.Q(models.Q(('rate__gte', 0))), name='regulated_not_negative', violation_error_message='A price or an amount cannot be negative.'), models.CheckConstraint(condition=models.Q(('band_to_kwh__gt', models.F('band_from_kwh'))), name='regulated_band', violation_error_message='The upper limit must be above the lower one.'), models.CheckConstraint(condition=models.Q(models.Q(('charge__in', ['vat', 'special_levy']), ('rate__lt', 1), ('unit', 'fraction')), models.Q(('charge', 'broadcaster'), ('unit', 'eur_per_year')), models.Q(('charge__in', ['transmission', 'distribution']), ('unit', 'eur_per_kva_year')), models.Q(('unit', 'eur_per_kwh'), models.Q(('charge__in', ['vat', 'special_levy', 'broadcaster']), _negated=True)), _connector='OR'), name='regulated_unit', violation_error_message='The unit does not suit this charge. VAT and ΔΕΤΕ are fractions below 1.'), models.CheckConstraint(condition=models.Q(models.Q(('unit', 'eur_per_kwh'), models.Q(('register', ''), _negated=True)), models.Q(('band_from_kwh', 0), ('band_to_kwh', None), ('register', ''), models.Q(('unit', 'eur_per_kwh'), _negated=True)), _connector='OR'), name='regulated_register', violation_error_message='A rate per kWh needs a register. Other rates take no register and no band.'), models.UniqueConstraint(fields=('charge', 'customer', 'register', 'supply', 'unit', 'band_from_kwh', 'valid_from'), name='regulated_once'), tariffs.models.overlaps.PostgresExclusion(deferrable=django.db.models.constraints.Deferrable['DEFERRED'], expressions=[(models.Func('valid_from', 'valid_until', output_field=models.TextField(), template='daterange(%(expressions)s)'), '&&'), (models.Func('charge', 'customer', 'register', 'supply', 'unit', arg_joiner=" || '/' || ", output_field=models.TextField(), template="int8range(hashtext(%(expressions)s), hashtext(%(expressions)s), '[]')"), '&&'), (models.Func('band_from_kwh', 'band_to_kwh', output_field=models.TextField(), template='int8range(%(expressions)s)'), '&&')], name='regulated_no_overlap')],
            },
        ),
        migrations.CreateModel(
            name='Shipped',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('kind', models.CharField(max_length=30)),
                ('key', models.CharField(blank=True, max_length=200)),
                ('digest', models.CharField(max_length=16)),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('kind', 'key'), name='shipped_once')],
            },
        ),
        migrations.CreateModel(
            name='SocialTariff',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('social_class', models.CharField(choices=[('A', 'A'), ('B', 'B'), ('C', 'C')], max_length=1, verbose_name='class')),
                ('discount', models.DecimalField(decimal_places=6, max_digits=10, verbose_name='discount (€/kWh)')),
                ('waives_network', models.BooleanField(default=False, verbose_name='pays no transmission, distribution or ΥΚΩ')),
                ('valid_from', models.DateField(verbose_name='from')),
                ('valid_until', models.DateField(blank=True, help_text='The first day on which it no longer applies.', null=True, verbose_name='ends on')),
            ],
            options={
                'verbose_name': 'social tariff (ΚΟΤ)',
                'verbose_name_plural': 'social tariffs (ΚΟΤ)',
                'ordering': ['social_class', '-valid_from'],
                'constraints': [models.CheckConstraint(condition=models.Q(('valid_until', None), ('valid_until__gt', models.F('valid_from')), _connector='OR'), name='social_dates', violation_error_message='The end must come after the start.'), models.CheckConstraint(condition=models.Q(models.Q(('discount__gte', 0))), name='social_not_negative', violation_error_message='A price or an amount cannot be negative.'), tariffs.models.overlaps.PostgresExclusion(deferrable=django.db.models.constraints.Deferrable['DEFERRED'], expressions=[(models.Func('valid_from', 'valid_until', output_field=models.TextField(), template='daterange(%(expressions)s)'), '&&'), (models.Func('social_class', arg_joiner=" || '/' || ", output_field=models.TextField(), template="int8range(hashtext(%(expressions)s), hashtext(%(expressions)s), '[]')"), '&&')], name='social_no_overlap')],
            },
        ),
        migrations.CreateModel(
            name='Terms',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('state', models.CharField(choices=[('draft', 'Draft'), ('published', 'Published')], default='draft', max_length=10, verbose_name='state')),
                ('valid_from', models.DateField(verbose_name='from')),
                ('valid_until', models.DateField(blank=True, help_text='The first day on which it no longer applies.', null=True, verbose_name='ends on')),
                ('all_units', models.BooleanField(default=False, help_text="Otherwise each tier's price covers only its own kWh.", verbose_name='the tier reached prices every kWh')),
                ('energy_discount_needs', models.CharField(choices=[('on_time', 'paying on time'), ('deferred', 'paying on time, credited one settlement later'), ('direct_debit', 'direct debit'), ('ebill', 'an e-bill'), ('direct_debit+ebill', 'direct debit and an e-bill'), ('ebill+on_time', 'an e-bill and paying on time'), ('direct_debit+on_time', 'direct debit and paying on time'), ('direct_debit+ebill+on_time', 'direct debit, an e-bill and paying on time'), ('nothing', 'no condition'), ('other', 'another condition, which we do not count')], default='on_time', max_length=30, verbose_name='the discounted price needs')),
                ('standing_discount_needs', models.CharField(choices=[('on_time', 'paying on time'), ('deferred', 'paying on time, credited one settlement later'), ('direct_debit', 'direct debit'), ('ebill', 'an e-bill'), ('direct_debit+ebill', 'direct debit and an e-bill'), ('ebill+on_time', 'an e-bill and paying on time'), ('direct_debit+on_time', 'direct debit and paying on time'), ('direct_debit+ebill+on_time', 'direct debit, an e-bill and paying on time'), ('nothing', 'no condition'), ('other', 'another condition, which we do not count')], default='on_time', max_length=30, verbose_name='the discounted standing charge needs')),
                ('power_charge', models.DecimalField(decimal_places=4, default=Decimal('0'), max_digits=9, verbose_name='power charge (€/kW a month)')),
                ('percent_discount', models.DecimalField(decimal_places=4, default=Decimal('0'), max_digits=7, validators=[django.core.validators.MaxValueValidator(100)], verbose_name='discount on all supply charges (%)')),
                ('percent_discount_needs', models.CharField(choices=[('on_time', 'paying on time'), ('deferred', 'paying on time, credited one settlement later'), ('direct_debit', 'direct debit'), ('ebill', 'an e-bill'), ('direct_debit+ebill', 'direct debit and an e-bill'), ('ebill+on_time', 'an e-bill and paying on time'), ('direct_debit+on_time', 'direct debit and paying on time'), ('direct_debit+ebill+on_time', 'direct debit, an e-bill and paying on time'), ('nothing', 'no condition'), ('other', 'another condition, which we do not count')], default='on_time', max_length=30, verbose_name='that discount needs')),
                ('band_lower', models.DecimalField(blank=True, decimal_places=6, max_digits=10, null=True, verbose_name='green formula: lower limit (€/kWh)')),
                ('band_upper', models.DecimalField(blank=True, decimal_places=6, max_digits=10, null=True, verbose_name='green formula: upper limit (€/kWh)')),
                ('program', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='terms', to='tariffs.program', verbose_name='program')),
            ],
            options={
                'verbose_name': 'rates',
                'verbose_name_plural': "programs' rates",
                'ordering': ['program_id', 'valid_from'],
            },
        ),
        migrations.CreateModel(
            name='StandingCharge',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('register', models.CharField(choices=[('day', 'Day'), ('night', 'Night')], default='day', max_length=5, verbose_name='register')),
                ('from_kwh', models.PositiveIntegerField(default=0, verbose_name='above (kWh a month)')),
                ('to_kwh', models.PositiveIntegerField(blank=True, null=True, verbose_name='up to (kWh a month)')),
                ('from_month', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='introductory: from month')),
                ('to_month', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='introductory: to month')),
                ('phase', models.PositiveSmallIntegerField(blank=True, choices=[(1, 'Single-phase'), (3, 'Three-phase')], null=True, verbose_name='phase')),
                ('price', models.DecimalField(decimal_places=4, max_digits=9, verbose_name='€ a month')),
                ('discounted_price', models.DecimalField(blank=True, decimal_places=4, max_digits=9, null=True, verbose_name='discounted (€ a month)')),
                ('terms', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='standing_charges', to='tariffs.terms')),
            ],
            options={
                'verbose_name': 'standing charge',
                'verbose_name_plural': 'standing charges',
                'ordering': ['register', 'from_kwh', 'pk'],
            },
        ),
        migrations.CreateModel(
            name='ExitFee',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('amount', models.DecimalField(decimal_places=2, max_digits=8, verbose_name='amount (€)')),
                ('from_month', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='from month')),
                ('to_month', models.PositiveSmallIntegerField(help_text='Months count from joining; the first is 1.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='to month')),
                ('terms', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='exit_fees', to='tariffs.terms')),
            ],
            options={
                'verbose_name': 'exit fee',
                'verbose_name_plural': 'exit fees (none means unknown; enter 0 for no fee)',
                'ordering': ['from_month'],
            },
        ),
        migrations.CreateModel(
            name='Credit',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('amount', models.DecimalField(decimal_places=2, max_digits=8, verbose_name='amount (€)')),
                ('from_month', models.PositiveSmallIntegerField(validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='from month')),
                ('to_month', models.PositiveSmallIntegerField(help_text='Months count from joining; the first is 1.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='to month')),
                ('gift', models.BooleanField(default=True, verbose_name='a joining gift')),
                ('terms', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='credits', to='tariffs.terms')),
            ],
            options={
                'verbose_name': 'credit',
                'verbose_name_plural': 'credits, each spread evenly over its months',
                'ordering': ['from_month'],
            },
        ),
        migrations.CreateModel(
            name='Cap',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('price', models.DecimalField(decimal_places=6, max_digits=10, verbose_name='highest price (€/kWh)')),
                ('valid_from', models.DateField(verbose_name='from')),
                ('valid_until', models.DateField(help_text='The first day on which it no longer applies.', verbose_name='ends on')),
                ('terms', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='caps', to='tariffs.terms')),
            ],
            options={
                'verbose_name': 'cap',
                'verbose_name_plural': 'caps',
                'ordering': ['valid_from'],
            },
        ),
        migrations.CreateModel(
            name='Tier',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('register', models.CharField(choices=[('day', 'Day'), ('night', 'Night')], default='day', max_length=5, verbose_name='register')),
                ('from_kwh', models.PositiveIntegerField(default=0, verbose_name='above (kWh a month)')),
                ('to_kwh', models.PositiveIntegerField(blank=True, null=True, verbose_name='up to (kWh a month)')),
                ('from_month', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='introductory: from month')),
                ('to_month', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(120)], verbose_name='introductory: to month')),
                ('kind', models.CharField(choices=[('fixed', 'A fixed price'), ('formula', 'A formula'), ('announced', 'Announced each month')], default='fixed', max_length=10, verbose_name='kind of price')),
                ('price', models.DecimalField(blank=True, decimal_places=6, help_text="Before VAT. For a formula, its constant: the margin, or a green tariff's base price.", max_digits=10, null=True, verbose_name='price (€/kWh)')),
                ('discounted_price', models.DecimalField(blank=True, decimal_places=6, max_digits=10, null=True, verbose_name='discounted (€/kWh)')),
                ('multiplier', models.DecimalField(blank=True, decimal_places=6, max_digits=10, null=True, verbose_name='multiplier')),
                ('index', models.CharField(blank=True, choices=[('mta', 'ΜΤΑ'), ('mta_with_losses', 'ΜΤΑ with network losses'), ('tea', 'ΤΕΑ'), ('tea_previous', "last month's ΤΕΑ"), ('tea_with_uplifts', '(ΤΕΑ + uplifts)'), ('green', "ΤΕΑ's move beyond the green limits"), ('tea_band', "(2 × last month's ΤΕΑ − the month before's)")], max_length=20, verbose_name='index')),
                ('origin', models.CharField(choices=[('published', 'Published by the supplier'), ('fitted', 'Fitted to announced prices'), ('borrowed', 'Taken from a sister program'), ('ceiling', 'Only a ceiling: not used')], default='published', max_length=10, verbose_name='the formula is')),
                ('fitted_months', models.PositiveSmallIntegerField(blank=True, null=True, verbose_name='months that it fits')),
                ('share', models.DecimalField(blank=True, decimal_places=2, help_text='For half-and-half prices, in place of a range.', max_digits=5, null=True, verbose_name='share of the kWh (%)')),
                ('season_from', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(12)], verbose_name='seasonal: from calendar month')),
                ('season_to', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(12)], verbose_name='seasonal: to calendar month')),
                ('terms', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='tiers', to='tariffs.terms')),
            ],
            options={
                'verbose_name': 'energy price',
                'verbose_name_plural': 'energy prices',
                'ordering': ['register', 'from_kwh', 'pk'],
            },
        ),
        migrations.CreateModel(
            name='WholesalePrice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('status', models.CharField(choices=[('published', 'Published by its issuer'), ('derived', 'Worked back from published prices'), ('estimate', 'Estimate')], max_length=10, verbose_name='status')),
                ('source', models.CharField(max_length=400, verbose_name='source')),
                ('index', models.CharField(choices=[('tea', 'ΤΕΑ'), ('mta', 'ΜΤΑ'), ('uplifts', 'Uplifts')], max_length=10, verbose_name='index')),
                ('month', models.DateField(verbose_name='month')),
                ('eur_per_mwh', models.DecimalField(decimal_places=4, max_digits=9, verbose_name='price (€/MWh)')),
            ],
            options={
                'verbose_name': 'wholesale price',
                'verbose_name_plural': 'wholesale prices',
                'ordering': ['-month', 'index'],
                'constraints': [models.CheckConstraint(condition=models.Q(('month__day', 1)), name='wholesale_month', violation_error_message='A month is stored as its first day.'), models.UniqueConstraint(fields=('index', 'month'), name='wholesale_once')],
            },
        ),
        migrations.CreateModel(
            name='Listing',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('month', models.DateField(verbose_name='month')),
                ('standing_digest', models.CharField(blank=True, max_length=16)),
                ('energy_digest', models.CharField(blank=True, max_length=16)),
                ('prices_digest', models.CharField(blank=True, max_length=16)),
                ('contract_months', models.PositiveSmallIntegerField(blank=True, null=True)),
                ('program', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='listings', to='tariffs.program')),
            ],
            options={
                'verbose_name': 'row in the register',
                'constraints': [models.CheckConstraint(condition=models.Q(('month__day', 1)), name='listing_month', violation_error_message='A month is stored as its first day.'), models.UniqueConstraint(fields=('program', 'month'), name='listing_once')],
            },
        ),
        migrations.CreateModel(
            name='AnnouncedPrice',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('register', models.CharField(choices=[('day', 'Day'), ('night', 'Night')], default='day', max_length=5, verbose_name='register')),
                ('from_kwh', models.PositiveIntegerField(default=0, verbose_name='above (kWh a month)')),
                ('to_kwh', models.PositiveIntegerField(blank=True, null=True, verbose_name='up to (kWh a month)')),
                ('state', models.CharField(choices=[('draft', 'Draft'), ('published', 'Published')], default='draft', max_length=10, verbose_name='state')),
                ('month', models.DateField(verbose_name='month')),
                ('price', models.DecimalField(decimal_places=6, max_digits=10, verbose_name='price (€/kWh)')),
                ('discounted_price', models.DecimalField(blank=True, decimal_places=6, max_digits=10, null=True, verbose_name='discounted (€/kWh)')),
                ('program', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='announced', to='tariffs.program', verbose_name='program')),
            ],
            options={
                'verbose_name': 'announced price',
                'verbose_name_plural': 'announced prices',
                'ordering': ['-month', 'program_id', 'register', 'from_kwh'],
                'constraints': [models.CheckConstraint(condition=models.Q(('to_kwh', None), ('to_kwh__gt', models.F('from_kwh')), _connector='OR'), name='announced_kwh', violation_error_message='The upper limit must be above the lower one.'), models.CheckConstraint(condition=models.Q(('discounted_price', None), models.Q(('discounted_price__lte', models.F('price')), ('price__isnull', False)), _connector='OR'), name='announced_discount', violation_error_message='A discount cannot raise the price.'), models.CheckConstraint(condition=models.Q(('month__day', 1)), name='announced_month', violation_error_message='A month is stored as its first day.'), models.CheckConstraint(condition=models.Q(models.Q(('price__gte', 0)), models.Q(('discounted_price__gte', 0))), name='announced_not_negative', violation_error_message='A price or an amount cannot be negative.'), models.UniqueConstraint(fields=('program', 'month', 'register', 'from_kwh', 'state'), name='announced_once', violation_error_message='This month and tier already have a price.')],
            },
        ),
        migrations.AddConstraint(
            model_name='program',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('deposit__gte', 0)), models.Q(('above_kva__gte', 0)), models.Q(('up_to_kva__gte', 0))), name='program_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='program',
            constraint=models.CheckConstraint(condition=models.Q(('up_to_kva__gt', models.F('above_kva'))), name='program_kva', violation_error_message='The upper limit must be above the lower one.'),
        ),
        migrations.AddConstraint(
            model_name='terms',
            constraint=models.CheckConstraint(condition=models.Q(('valid_until', None), ('valid_until__gt', models.F('valid_from')), _connector='OR'), name='terms_dates', violation_error_message='The end must come after the start.'),
        ),
        migrations.AddConstraint(
            model_name='terms',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('power_charge__gte', 0)), models.Q(('percent_discount__gte', 0)), models.Q(('band_lower__gte', 0)), models.Q(('band_upper__gte', 0))), name='terms_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='terms',
            constraint=models.CheckConstraint(condition=models.Q(('band_upper__gte', models.F('band_lower'))), name='terms_band', violation_error_message='The upper limit must be above the lower one.'),
        ),
        migrations.AddConstraint(
            model_name='terms',
            constraint=models.UniqueConstraint(fields=('program', 'valid_from', 'state'), name='terms_one_start'),
        ),
        migrations.AddConstraint(
            model_name='terms',
            constraint=tariffs.models.overlaps.PostgresExclusion(condition=models.Q(('state', 'published')), expressions=[(models.Func('valid_from', 'valid_until', output_field=models.TextField(), template='daterange(%(expressions)s)'), '&&'), (models.Func('program', output_field=models.TextField(), template="int8range(%(expressions)s, %(expressions)s, '[]')"), '&&')], name='terms_no_overlap'),
        ),
        migrations.AddConstraint(
            model_name='standingcharge',
            constraint=models.CheckConstraint(condition=models.Q(('to_kwh', None), ('to_kwh__gt', models.F('from_kwh')), _connector='OR'), name='standing_kwh', violation_error_message='The upper limit must be above the lower one.'),
        ),
        migrations.AddConstraint(
            model_name='standingcharge',
            constraint=models.CheckConstraint(condition=models.Q(('discounted_price', None), models.Q(('discounted_price__lte', models.F('price')), ('price__isnull', False)), _connector='OR'), name='standing_discount', violation_error_message='A discount cannot raise the price.'),
        ),
        migrations.AddConstraint(
            model_name='standingcharge',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('from_month', None), ('to_month', None)), models.Q(('from_month__gte', 1), ('from_month__isnull', False), ('to_month__gte', models.F('from_month')), ('to_month__isnull', False)), _connector='OR'), name='standing_months', violation_error_message='Give the first and the last month, in that order.'),
        ),
        migrations.AddConstraint(
            model_name='standingcharge',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('price__gte', 0)), models.Q(('discounted_price__gte', 0))), name='standing_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='exitfee',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('from_month', None), ('to_month', None)), models.Q(('from_month__gte', 1), ('from_month__isnull', False), ('to_month__gte', models.F('from_month')), ('to_month__isnull', False)), _connector='OR'), name='exit_fee_months', violation_error_message='Give the first and the last month, in that order.'),
        ),
        migrations.AddConstraint(
            model_name='exitfee',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('amount__gte', 0))), name='exit_fee_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='credit',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('from_month', None), ('to_month', None)), models.Q(('from_month__gte', 1), ('from_month__isnull', False), ('to_month__gte', models.F('from_month')), ('to_month__isnull', False)), _connector='OR'), name='credit_months', violation_error_message='Give the first and the last month, in that order.'),
        ),
        migrations.AddConstraint(
            model_name='credit',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('amount__gte', 0))), name='credit_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='cap',
            constraint=models.CheckConstraint(condition=models.Q(('valid_until', None), ('valid_until__gt', models.F('valid_from')), _connector='OR'), name='cap_dates', violation_error_message='The end must come after the start.'),
        ),
        migrations.AddConstraint(
            model_name='cap',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('price__gte', 0))), name='cap_not_negative', violation_error_message='A price or an amount cannot be negative.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(('to_kwh', None), ('to_kwh__gt', models.F('from_kwh')), _connector='OR'), name='tier_kwh', violation_error_message='The upper limit must be above the lower one.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(('discounted_price', None), models.Q(('discounted_price__lte', models.F('price')), ('price__isnull', False)), _connector='OR'), name='tier_discount', violation_error_message='A discount cannot raise the price.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('from_month', None), ('to_month', None)), models.Q(('from_month__gte', 1), ('from_month__isnull', False), ('to_month__gte', models.F('from_month')), ('to_month__isnull', False)), _connector='OR'), name='tier_months', violation_error_message='Give the first and the last month, in that order.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('kind', 'fixed'), _negated=True), models.Q(('discounted_price__gte', 0), ('price__gte', 0), ('price__isnull', False)), _connector='OR'), name='tier_fixed', violation_error_message='A fixed price needs a figure, zero or above.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('kind', 'formula'), _negated=True), models.Q(('multiplier__gt', 0), ('multiplier__isnull', False), ('price__isnull', False), models.Q(('index', ''), _negated=True)), _connector='OR'), name='tier_formula', violation_error_message='A formula needs an index, a multiplier above zero and a constant.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('season_from', None), ('season_to', None)), models.Q(('season_from__isnull', False), ('season_to__isnull', False)), _connector='OR'), name='tier_season', violation_error_message='Give the first and the last month, in that order.'),
        ),
        migrations.AddConstraint(
            model_name='tier',
            constraint=models.CheckConstraint(condition=models.Q(('share', None), models.Q(('from_kwh', 0), ('share__gt', 0), ('to_kwh', None)), _connector='OR'), name='tier_share', violation_error_message='A share must be above zero, and takes no range of kWh.'),
        ),
    ]
