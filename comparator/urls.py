"""The URL configuration."""

from django.contrib import admin
from django.urls import path, register_converter
from django.views.i18n import set_language

from comparator.about.views import glossary_page, method_page, privacy_page, robots_txt_view, sitemap_xml_view
from comparator.alerts.views import (
    edit_parameters_page,
    new_link_page,
    sign_up_page,
    subscription_page,
    unsubscribe_page,
)
from comparator.api.routes import api
from comparator.bills.views import bill_page
from comparator.comparison.views import ranking_page, ranking_spreadsheet_view, reminder_calendar_view
from comparator.directory import views as directory
from comparator.meters.views import load_shifting_page, meter_page
from comparator.programs.views import program_page, report_page, side_by_side_page, what_if_page
from comparator.server import errors
from comparator.supplies.views import supplies_page, template_download_view

register_converter(directory.MonthConverter, "month")

urlpatterns = [
    path("", ranking_page, name="ranking"),
    path("ranking.xlsx", ranking_spreadsheet_view, name="spreadsheet"),
    path("reminder.ics", reminder_calendar_view, name="reminder"),
    path("prices/", directory.prices_page, name="prices"),
    path("prices/<month:month>/", directory.prices_page, name="month_prices"),
    path("prices/<month:month>.csv", directory.prices_csv_view, name="prices_csv"),
    path("suppliers/", directory.suppliers_page, name="suppliers"),
    path("suppliers/<slug:slug>/", directory.supplier_page, name="supplier"),
    path("programs/", directory.programs_page, name="programs"),
    path("programs/<slug:slug>/", program_page, name="program"),
    path("programs/<slug:slug>/report/", report_page, name="report"),
    path("side-by-side/", side_by_side_page, name="side_by_side"),
    path("what-if/", what_if_page, name="what_if"),
    path("bill/", bill_page, name="bill"),
    path("meter/", meter_page, name="meter"),
    path("moving-use/", load_shifting_page, name="moving_use"),
    path("supplies/", supplies_page, name="supplies"),
    path("supplies/template.xlsx", template_download_view, name="supplies_template"),
    path("watch/", sign_up_page, name="watch"),
    path("watch/link/", new_link_page, name="new_link"),
    path("watch/mine/", subscription_page, name="my_watch"),
    path("watch/answers/", edit_parameters_page, name="watch_answers"),
    path("watch/stop/", unsubscribe_page, name="unsubscribe"),
    path("privacy/", privacy_page, name="privacy"),
    path("method/", method_page, name="method"),
    path("glossary/", glossary_page, name="glossary"),
    path("sitemap.xml", sitemap_xml_view, name="sitemap"),
    path("robots.txt", robots_txt_view, name="robots"),
    path("api/v1/", api.urls),
    path("admin/language/", set_language, name="set_language"),
    path("admin/", admin.site.urls),
]

handler400 = errors.render_bad_request
handler404 = errors.render_not_found
handler500 = errors.render_server_error
