import secrets
from uuid import uuid4

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _


class RequestCount(models.Model):
    """The number of requests from one client in one rate limit window."""

    client = models.CharField(max_length=64, primary_key=True)
    expires = models.BigIntegerField(db_index=True)
    hits = models.IntegerField()

    def __str__(self) -> str:
        return self.client


def new_unsubscribe_key() -> str:
    return secrets.token_urlsafe(24)


class Subscription(models.Model):
    """An alert subscription for one supply. This row is all the data stored about it."""

    # Random, so that an old token cannot open another subscription after a backup is restored.
    id = models.UUIDField(primary_key=True, default=uuid4)
    email = models.EmailField(db_index=True)
    language = models.CharField(max_length=2)
    unsubscribe_key = models.CharField(max_length=32, unique=True, default=new_unsubscribe_key)
    signed_up_on = models.DateField()
    confirmed = models.BooleanField(default=False)

    parameters = models.JSONField()  # the comparison's query parameters, without `start`
    assumed_fields = models.JSONField(default=list)  # the keys of `parameters` with inferred values
    previous_contract = models.JSONField(default=dict)  # the contract parameters before the last switch
    least_saving = models.PositiveIntegerField(default=50)  # the alert threshold, in € a year

    # What the subscriber has already seen, so that no alert is repeated.
    last_alerted_on = models.DateField(null=True)
    sent_deadline_notices = models.JSONField(default=list)
    baseline_program = models.TextField(default="")
    baseline_saving = models.DecimalField(max_digits=14, decimal_places=2, default=0)  # € a year
    stay_recommended = models.BooleanField(
        default=False
    )  # whether staying was recommended since the baseline

    # The annual check asks the subscriber whether `parameters` are still correct.
    checked_on = models.DateField()  # the date of the last check or subscriber action
    unanswered_checks = models.PositiveSmallIntegerField(default=0)

    class Meta:
        verbose_name = _("watch")
        verbose_name_plural = _("watches")
        default_permissions = ()  # staff see only counts
        indexes = [models.Index(fields=["confirmed", "signed_up_on"])]

    def __str__(self) -> str:
        return f"Watch {self.pk}"  # without the email address, because this string is logged

    def update_fields(self, **values: object) -> None:
        """Update only the fields in `values`. Unlike save(), this cannot recreate a deleted row."""
        Subscription.objects.filter(pk=self.pk).update(**values)
        for name, value in values.items():
            setattr(self, name, value)


class StaleOffersNotice(models.Model):
    """The date of the last stale offers email to a publisher."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True)
    sent_on = models.DateField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.sent_on)
