from argparse import ArgumentParser
from contextlib import nullcontext
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.utils import timezone

from comparator.alerts.daily_run import DailyRun, lock_daily_run
from comparator.alerts.mailer import MailServerUnavailableError
from tariffs.management import base


class Command(base.CatalogueCommand):
    help = "Sends the alerts that are due, and deletes expired subscriptions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--dry-run", action="store_true", help="list the due alerts without sending or changing anything"
        )
        parser.add_argument(
            "--today",
            type=date.fromisoformat,
            metavar="YYYY-MM-DD",
            help="do a dry run for this date",
        )

    def handle(self, dry_run: bool, today: date | str | None, **options: Any) -> None:
        dry_run = dry_run or bool(today)
        with nullcontext() if dry_run else lock_daily_run():
            run_date = date.fromisoformat(str(today)) if today else timezone.localdate()
            run = DailyRun(run_date, self._write_line, self.stderr.write, dry_run=dry_run)
            run.delete_expired()  # the retention limits apply even without a mail server
            if not (settings.SENDS_MAIL or dry_run):
                raise CommandError("Set EMAIL_URL to send mail.", returncode=2)
            try:
                run.notify_publishers()
                run.notify_subscribers()
            except MailServerUnavailableError as error:
                raise CommandError(
                    f"The mail server at EMAIL_URL is unavailable: {error}. The next run sends the rest."
                ) from None
            finally:
                self._write_summary(run)
        if run.counts["failed"]:
            raise CommandError(f"{run.counts['failed']} failed, and will be retried in the next run.")

    def _write_line(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()

    def _write_summary(self, run: DailyRun) -> None:
        sent_count, deleted_count = run.counts["sent"], run.counts["deleted"]
        if run.dry_run:
            self._write_line(
                f"Dry run for {run.today}. Mails due: {sent_count}. Watches to forget: {deleted_count}."
            )
            return
        self._write_line(f"Mails sent: {sent_count}. Watches forgotten: {deleted_count}.")
        if sent_count and settings.MAIL_DIRECTORY:
            self._write_line(f"EMAIL_URL is not set, so the mail is in {settings.MAIL_DIRECTORY}")
