"""Sends email. Its exceptions omit the server's response text, which may contain an email address."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.errors import MessageError
from functools import cached_property
from smtplib import SMTPRecipientsRefused

from django.core.mail import EmailMessage, mailers
from django.core.mail.backends.base import BaseEmailBackend


class EmailNotSentError(Exception):
    """One email failed. Other emails may still succeed."""


class RecipientRejectedError(EmailNotSentError):
    """The server permanently rejected the recipient (5xx)."""


class MailServerUnavailableError(Exception):
    """The connection to the mail server failed."""


class Mailer:
    @cached_property
    def backend(self) -> BaseEmailBackend:
        """The default backend, created lazily so that a dry run works without a configured mailer."""
        return mailers.default

    @contextmanager
    def open_connection(self) -> Iterator[Mailer]:
        """Hold a connection for the block. Raises MailServerUnavailableError.

        Keep the block short: servers drop idle or heavily used connections.
        """
        try:
            try:
                self.backend.open()
            except OSError as error:  # includes smtplib's exceptions
                raise MailServerUnavailableError(_describe_error(error)) from None
            yield self
        finally:
            with suppress(OSError):  # a failed close does not affect accepted emails
                self.backend.close()

    def send(self, message: EmailMessage) -> None:
        """Send `message` over the open connection. Raises EmailNotSentError."""
        try:
            self.backend.send_messages([message])
        except SMTPRecipientsRefused as error:
            code = min(code for code, _response in error.recipients.values())
            error_class = RecipientRejectedError if code >= 500 else EmailNotSentError
            raise error_class(f"recipient rejected with SMTP code {code}") from None
        except (OSError, ValueError, MessageError) as error:
            raise EmailNotSentError(_describe_error(error)) from None


def _describe_error(error: Exception) -> str:
    detail = getattr(error, "smtp_code", None) or getattr(error, "strerror", None)
    return f"{type(error).__name__} ({detail})" if detail else type(error).__name__
