"""The two pages of an import: the upload form, and the dry run that a publisher confirms."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from tariffs.admin.forms import StaffMonthField
from tariffs.changes.availability import is_on_sale
from tariffs.changes.diff import Change
from tariffs.changes.serialization import CatalogueValidationError, compute_digest
from tariffs.importers import services
from tariffs.importers.figures import plan_figures
from tariffs.importers.files import convert_pasted_table
from tariffs.importers.regulator.file_parser import ImportOptionError, RegulatorFile, parse_regulator_file
from tariffs.importers.regulator.saved_page import MAX_PAGE_BYTES, is_saved_page
from tariffs.models import Batch, CustomerChoices, Upload
from tariffs.parsing.fields import BoundedDateField
from tariffs.validation.anomalies import Anomaly

from .common import build_checkboxes, describe_changes, render_admin_page
from .import_presenters import build_dry_run_context

IMPORT_TYPE_LABELS = {
    "household": gettext_lazy("The regulator's table: household offers"),
    "business": gettext_lazy("The regulator's table: business offers"),
    "wholesale_price": gettext_lazy("Wholesale prices"),
    "regulated_charge": gettext_lazy("Regulated charges"),
}
UPLOAD_RETENTION = timedelta(days=7)
MAX_NAMES_PER_MESSAGE = 10


class ImportOptionsForm(forms.Form):
    """The options of an import, which the dry run receives as query parameters."""

    kind = forms.ChoiceField(label=gettext_lazy("What the file holds"), choices=IMPORT_TYPE_LABELS)
    seen_on = BoundedDateField(
        label=gettext_lazy("The day on which it was saved"),
        required=False,
        help_text=gettext_lazy("Leave it empty if you saved it today."),
    )
    month = StaffMonthField(
        label=gettext_lazy("The month of the regulator's table"),
        required=False,
        help_text=gettext_lazy("Only for CSV, XLSX or a pasted table. A saved page names its own months."),
    )
    partial = forms.BooleanField(
        label=gettext_lazy("The file has only some of the offers"),
        required=False,
        help_text=gettext_lazy("The offers that it lacks then stay ranked, as they do for a pasted table."),
    )

    @property
    def is_regulator_table(self) -> bool:
        return self.cleaned_data["kind"] in CustomerChoices.values

    def parse_regulator_file(self, content: bytes) -> RegulatorFile:
        options = self.cleaned_data
        month = None if is_saved_page(content) else options["month"]
        today = timezone.localdate()
        file = parse_regulator_file(
            content, options["kind"], today=today, month=month, seen_on=options["seen_on"]
        )
        file.is_partial = options["partial"]
        return file


class UploadForm(ImportOptionsForm):
    field_order = ["kind", "file"]

    file = forms.FileField(
        label=gettext_lazy("File"),
        required=False,
        help_text=gettext_lazy(
            "The regulator's page, saved as “Web page, HTML only” (up to 25 MB), or a CSV or XLSX file "
            "(up to 10 MB)."
        ),
    )
    pasted = forms.CharField(
        label=gettext_lazy("Or paste the table"),
        required=False,
        strip=False,  # the last row may end in empty cells
        widget=forms.Textarea({"rows": 4}),
        help_text=gettext_lazy("Select it on the regulator's page, with its headings, and copy it."),
    )

    def clean(self) -> None:
        if self.errors:
            return
        file, pasted = self.cleaned_data["file"], self.cleaned_data["pasted"]
        if bool(file) == bool(pasted.strip()):
            raise forms.ValidationError(_("Choose a file or paste the table, but not both."))
        try:
            # One byte over the limit is enough for the parser to reject the file.
            content = file.read(MAX_PAGE_BYTES + 1) if file else convert_pasted_table(pasted)
            if self.is_regulator_table:
                regulator_file = self.parse_regulator_file(content)
                services.validate_regulator_file(regulator_file)
                # Fix the date now, because the dry run may be confirmed on a later day.
                self.cleaned_data["seen_on"] = regulator_file.seen_on
            else:
                plan_figures(content, self.cleaned_data["kind"])
        except ImportOptionError as error:
            self.add_error(error.option, str(error))
        except CatalogueValidationError as error:
            self.add_error("file" if file else "pasted", str(error))
        else:
            self.upload = Upload(name=file.name[:200] if file else _("Pasted table"), content=content)

    def build_dry_run_url(self) -> str:
        options = self.cleaned_data
        query = {"kind": options["kind"]}
        if options["partial"] or not options["file"]:
            query["partial"] = "on"
        if options["month"]:
            query["month"] = f"{options['month']:%Y-%m}"
        if self.is_regulator_table and (seen_on := options["seen_on"]):
            query["seen_on"] = seen_on.isoformat()
        return f"{reverse('admin:tariffs_dry_run', args=[self.upload.pk])}?{urlencode(query)}"


def upload_page(request: HttpRequest) -> HttpResponse:
    initial = {"month": timezone.localdate(), "kind": request.GET.get("kind")}
    form = UploadForm(request.POST or None, request.FILES or None, initial=initial)
    if form.is_valid():
        Upload.objects.filter(created_at__lt=timezone.now() - UPLOAD_RETENTION).delete()
        form.upload.save()
        return redirect(form.build_dry_run_url())
    instructions = _("Nothing changes yet: the next page shows what the file would do.")
    return render_admin_page(
        request,
        "admin/staff/confirm.html",
        _("Import a file"),
        form=form,
        instructions=instructions,
        button_label=_("Dry run"),
    )


def dry_run_page(request: HttpRequest, pk: int) -> HttpResponse:
    upload, form = Upload.objects.filter(pk=pk).first(), ImportOptionsForm(request.GET)
    if upload and not upload.content:
        messages.info(request, _("Already imported: %(name)s.") % {"name": upload.name})
        return redirect("admin:index")
    if upload is None or not form.is_valid():
        messages.error(
            request, _("This dry run has expired, or its address is incomplete. Upload the file again.")
        )
        return redirect("admin:tariffs_import")
    content, import_type = bytes(upload.content), form.cleaned_data["kind"]
    title, review = f"{upload.name} ({IMPORT_TYPE_LABELS[import_type]})", _parse_review(request)
    try:
        if not form.is_regulator_table:
            if not review:
                return _render_preview(request, upload, services.preview_figures(content, import_type))
            figures = services.import_figures(content, import_type, title, review=review, user=request.user)
            return _finish_import(request, upload, figures.batch)
        file = form.parse_regulator_file(content)
        if not review or "check_again" in request.POST:
            preview = services.preview_regulator_import(file, review)
            _report_objections(request, preview.plan.objections)
            return _render_preview(request, upload, preview)
        result = services.import_register(file, title, review=review, user=request.user)
    except services.ReviewError as error:
        _report_objections(request, error.objections)
        return _render_preview(request, upload, error.preview)
    except CatalogueValidationError as error:
        messages.error(request, str(error))
        return redirect("admin:tariffs_import")
    response = _finish_import(request, upload, result.batch)
    if titles := {anomaly.slug: anomaly.title for anomaly in result.quarantined}:
        message = _("Kept from customers, since a doubt was not ticked: %(names)s")
        messages.warning(request, message % {"names": _join_names(list(titles.values()))})
    return response


def _parse_review(request: HttpRequest) -> services.ImportReview | None:
    if request.method != "POST":
        return None
    data = request.POST
    return services.ImportReview(
        shown_changes=data.get("planned", "").split(),
        acknowledged_anomalies=data.getlist("confirmed"),
        shown_anomalies=data.get("doubts_shown", "").split(),
        shown_on_sale=data.get("was_on_sale", "").split(),
        shown_renames=_parse_renames(data.getlist("was_renamed")),
        renames=_parse_renames(data.getlist("rename")),
        on_sale=data.getlist("on_sale"),
        closing=data.getlist("close"),
        store_wholesale="wholesale" in data or "wholesale_offered" not in data,
    )


def _parse_renames(values: list[str]) -> list[tuple[int, str]]:
    """Parse values of the form “row:slug”, skipping malformed ones."""
    pairs = [value.partition(":") for value in values]
    return [(int(row), slug) for row, _colon, slug in pairs if row.isdecimal() and len(row) < 9]


def _report_objections(request: HttpRequest, objections: services.ReviewObjections) -> None:
    if objections.closed_titles:
        message = _("Closed while this page was open, and kept closed: %(names)s. Confirm again.")
        messages.warning(request, message % {"names": _join_names(objections.closed_titles)})
    if objections.is_outdated:
        message = _("It changed after you looked. Check it again.")
        if objections.changed_titles:
            message += " " + _("What changed: %(names)s.") % {"names": _join_names(objections.changed_titles)}
        messages.warning(request, message)
    if objections.has_new_anomalies:
        messages.warning(request, _("There is a new doubt. Check it, and confirm again."))
    if objections.needs_acknowledgement:
        messages.error(request, _("Confirm each unusual figure, or correct the file."))


def _render_preview(
    request: HttpRequest, upload: Upload, preview: services.FiguresResult | services.RegulatorImportPreview
) -> HttpResponse:
    if isinstance(preview, services.FiguresResult):
        changes = preview.changes
        return _render_dry_run(
            request,
            "admin/staff/dry_run/figures.html",
            upload,
            changes,
            preview.anomalies,
            described_changes=describe_changes(changes),
        )
    planner, anomalies = preview.plan.planner, preview.anomalies
    # An anomaly in an earlier month of a saved page quarantines nothing: unless acknowledged, it is skipped.
    earlier_anomalies = [
        anomaly
        for anomaly in anomalies
        if anomaly.slug and planner.file.is_page and not planner.is_quarantining(anomaly)
    ]
    current_anomalies = [anomaly for anomaly in anomalies if anomaly not in earlier_anomalies]
    return _render_dry_run(
        request,
        "admin/staff/dry_run/regulator_table.html",
        upload,
        preview.baseline.changes,
        current_anomalies,
        on_sale=preview.plan.on_sale,
        anomaly_keys=[anomaly.acknowledgement_key for anomaly in anomalies],
        stored_on_sale=[
            program["slug"] for program in planner.matcher.list_stored_programs() if is_on_sale(program)
        ],
        earlier_checkboxes=build_checkboxes(request, earlier_anomalies),
        **build_dry_run_context(preview, {anomaly.slug for anomaly in current_anomalies}),
    )


def _join_names(names: Sequence[str]) -> str:
    suffix = f" (+{len(names) - MAX_NAMES_PER_MESSAGE})" if len(names) > MAX_NAMES_PER_MESSAGE else ""
    return "; ".join(names[:MAX_NAMES_PER_MESSAGE]) + suffix


def _render_dry_run(
    request: HttpRequest,
    template_name: str,
    upload: Upload,
    changes: Sequence[Change],
    anomalies: Sequence[Anomaly],
    **context: Any,
) -> HttpResponse:
    context |= {
        "change_digests": " ".join(map(compute_digest, changes)),
        "checkboxes": build_checkboxes(request, anomalies),
    }
    return render_admin_page(
        request, template_name, _("Dry run of %(name)s") % {"name": upload.name}, **context
    )


def _finish_import(request: HttpRequest, upload: Upload, batch: Batch | None) -> HttpResponse:
    Upload.objects.filter(pk=upload.pk).update(content=b"")  # an empty upload has been imported
    messages.success(
        request, _("Imported. Records changed: %(count)s.") % {"count": len(batch.changes) if batch else 0}
    )
    return redirect("admin:tariffs_batch", batch.pk) if batch else redirect("admin:index")
