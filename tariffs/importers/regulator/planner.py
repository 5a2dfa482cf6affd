"""Plans the import of a regulator file: the changes to write, and the report for staff."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs.changes.availability import mark_absent, mark_closed
from tariffs.changes.diff import Change, plan_changes
from tariffs.changes.serialization import (
    CatalogueValidationError,
    Record,
    compute_digest,
    load_records,
    normalize_record,
)
from tariffs.changes.timeline import filter_published, find_row_in_force, get_end_date
from tariffs.importers.notes.flags import add_predecessor_flag, merge_note_flags
from tariffs.importers.wholesale.planning import plan_implied_wholesale_prices
from tariffs.models import Catalogue, Flag, NotePattern, Program
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.anomalies import Anomaly, get_published_snapshot

from .completeness import find_complete_suppliers, is_expected_in_table
from .file_parser import RegulatorFile
from .listings import ImportMonth, build_import_month, has_stored_row, is_listed_after
from .matching import (
    ProgramMatcher,
    ProgramRename,
    apply_renames,
    suggest_renames,
    validate_fuel_and_customer,
)
from .merge_program import MergedProgram, merge_program_rows
from .offers import MISPLACED, RegulatorRow, RowProblem

MIN_STORED_ROW_SHARE = 0.9


class ReportEntry(NamedTuple):
    """A program that the file lists."""

    row: int
    slug: str
    title: str
    month: str  # of its latest row
    is_priced: bool
    on_sale: bool
    is_new: bool
    is_overridden: bool  # staff's availability takes precedence over the row's


@dataclass(frozen=True)
class ImportOptions:
    """The selections from the admin's dry run, or from the command line."""

    all_on_sale: bool = False  # the default for rows that do not state availability
    sale_overrides: Mapping[str, bool] = field(default_factory=dict)  # availability by slug
    closing: frozenset[str] = frozenset()  # slugs of the absent programs to close
    store_wholesale: bool = True  # whether to store the implied wholesale prices
    excluded_months: Mapping[str, frozenset[str]] = field(default_factory=dict)  # month starts by slug


@dataclass
class ImportReport:
    """The planned changes of an import, with its entries, problems and anomalies."""

    changes: list[Change] = field(default_factory=list)
    entries: list[ReportEntry] = field(default_factory=list)  # the programs of the file's latest month
    history: list[ReportEntry] = field(default_factory=list)  # programs only in a page's earlier months
    absent: dict[str, str] = field(default_factory=dict)  # titles by slug: on sale, but not in the file
    delisted: set[str] = field(default_factory=set)  # the slugs of `absent` that a complete table unranks
    anomalies: list[Anomaly] = field(default_factory=list)  # only those found in the rows themselves
    problems: list[tuple[str, RowProblem]] = field(default_factory=list)  # with the program's title
    earlier_problems: list[tuple[str, RowProblem]] = field(default_factory=list)  # in a page's earlier months
    months_added: set[str] = field(default_factory=set)  # months in which a program gains a row
    late_price_count: int = 0
    is_past: bool = False  # problems are then reported, but raise no flags
    is_superseded: bool = False  # a later month is stored, so the programs that it lists get no flags


class ImportPlanner:
    """A file matched to the stored programs. Only the constructor queries, so staged writes affect no plan."""

    def __init__(self, file: RegulatorFile, today: date, renames: Collection[tuple[int, str]] = ()) -> None:
        """Each of `renames` is a row number and the slug of the stored program that the row renames."""
        if (catalogue := Catalogue.objects.first()) is None:
            raise CatalogueValidationError(
                _("There is no catalogue to import into. Run load_catalogue first.")
            )
        self.file, self.today = file, today
        self.matcher = ProgramMatcher(catalogue.slug, file.customer)
        validate_fuel_and_customer(file, self.matcher)
        self.applied_renames = apply_renames(renames, file, self.matcher)
        self.months = {month: self._build_month(month) for month in file.rows}
        # The month to report on. With --month, it is a page's only month.
        self.month = self.months.get(file.month) or next(iter(self.months.values()))
        self.misplaced: list[tuple[str, RowProblem]] = []
        self.rows = self._group_rows_by_program()
        self.complete_suppliers = self._find_complete_suppliers()
        self._merges: dict[tuple[object, ...], MergedProgram] = {}
        self._plans: list[tuple[ImportOptions, ImportReport]] = []
        self._reviewed_patterns = set(NotePattern.objects.values_list("digest", flat=True))
        self._snapshot = get_published_snapshot()
        self._stored_prices = {
            ("wholesale_price", key): price for key, price in load_records("wholesale_price").items()
        }

    def plan_import(self, options: ImportOptions) -> ImportReport:
        """Return the report for `options`. It is cached, so the caller must not modify it."""
        for cached_options, report in self._plans:
            if cached_options == options:
                return report
        report = self._build_report(options)
        self._plans.append((options, report))
        return report

    @property
    def baseline(self) -> ImportReport:
        """The report for the default options."""
        return self.plan_import(ImportOptions())

    def _build_report(self, options: ImportOptions) -> ImportReport:
        matcher, month = self.matcher, self.month
        stored_programs, seen_on = matcher.list_stored_programs(), self.file.seen_on or self.today
        report = ImportReport(
            problems=[("—", problem) for problem in self.file.rejected_rows] + self.misplaced,
            is_past=month.is_past,
            is_superseded=any(is_listed_after(program, month.start) for program in stored_programs),
        )
        programs = {}
        for slug in self.rows:
            merged = self._merge_program(slug, options)
            self._add_to_report(slug, merged, report)
            if merged.latest_offer:
                programs[slug] = merged.program
        report.entries.sort()
        unlisted = [programs.get(stored["slug"], stored) for stored in self._list_unlisted_programs(report)]
        for program in self._list_absent_programs(unlisted, report):
            report.absent[program["slug"]] = matcher.format_program_title(program)
            if program["slug"] in options.closing:
                programs[program["slug"]] = normalize_record(Program, mark_closed(program, seen_on))
            elif self._is_delisted(program):
                report.delisted.add(program["slug"])
                absent = mark_absent(program, self.file.month, date.fromisoformat(month.seen))
                programs[program["slug"]] = normalize_record(Program, absent)

        suppliers = sorted({program["supplier"] for program in programs.values()})
        # Diff against the records loaded at the start, so that a concurrent edit fails the import and is not lost.
        changes = [
            *plan_changes(
                [("supplier", matcher.suppliers[slug]) for slug in suppliers],
                {("supplier", slug): supplier for slug, supplier in matcher.stored_suppliers.items()},
            ),
            *(Change("program", matcher.stored_programs.get(slug), programs[slug]) for slug in programs),
        ]
        report.changes = [change for change in changes if change.before != change.after]
        if options.store_wholesale and self._snapshot:
            report.changes += plan_implied_wholesale_prices(
                programs, seen_on, self._snapshot, self._stored_prices
            )
        return report

    def list_renames(self, report: ImportReport) -> list[ProgramRename]:
        """Return the applied renames, followed by the suggested ones."""
        if report.is_past or not self.file.is_complete:
            return []
        unlisted = self._list_unlisted_programs(report)
        new_programs = {
            entry.row: self._merge_program(entry.slug, ImportOptions()).program
            for entry in report.entries
            if entry.is_new and entry.month >= self.month.start
        }
        return self.applied_renames + suggest_renames(new_programs, unlisted, self.file.month, self.matcher)

    def list_affected_months(self, anomaly: Anomaly) -> list[ImportMonth]:
        """Return the months whose rows hold the anomalous value. For terms, these are all the months in force."""
        months = list(self.rows.get(anomaly.slug, [self.month]))
        if anomaly.month is None or len(months) == 1:
            return months[-1:]
        day = anomaly.month.isoformat()
        first = max((month for month in months if month.start <= day), default=months[0])
        program = self._merge_program(anomaly.slug, ImportOptions()).program
        timeline = filter_published(program.get("terms", []))
        end = next((get_end_date(terms) for terms in timeline if terms["valid_from"] == day), day)
        return [month for month in months if month is first or first.start < month.start < end]

    def is_quarantining(self, anomaly: Anomaly) -> bool:
        """Return whether an unacknowledged `anomaly` quarantines a program. One in past months does not."""
        return bool(anomaly.slug) and not self.list_affected_months(anomaly)[-1].is_past

    def invalidate_cache(self, slugs: Collection[str]) -> None:
        """Make the next plan merge the programs `slugs` again, with flag details in the language active then."""
        self._merges = {key: merged for key, merged in self._merges.items() if key[0] not in slugs}
        self._plans.clear()

    def _build_month(self, month: date) -> ImportMonth:
        import_month = build_import_month(month, self.today, self.matcher.list_stored_programs())
        if self.file.seen_on is None:
            return import_month
        saved_on = self.file.seen_on.isoformat()
        if month < self.file.month:
            return import_month._replace(seen=import_month.start, saved_on=saved_on, is_past=True)
        return import_month._replace(seen=saved_on, saved_on=saved_on)

    def _group_rows_by_program(self) -> dict[str, dict[ImportMonth, list[RegulatorRow]]]:
        """Return the rows by slug and month. A new program's record is created with the name in its latest row."""
        matcher = self.matcher
        grouped: dict[str, dict[ImportMonth, list[RegulatorRow]]] = defaultdict(lambda: defaultdict(list))
        complete_months = {month for month in self.file.rows if self._is_month_complete(month)}
        previous_month, late_suppliers = add_months(self.file.month, -1), self._find_late_suppliers()
        for month, rows in reversed(self.file.rows.items()):
            for row in rows:
                import_month = self.months[month]
                if month == previous_month and row.supplier in late_suppliers:
                    import_month = import_month._replace(is_past=False)
                program = matcher.find_program(row, matcher.customer)
                if month in complete_months and not (program and has_stored_row(program, import_month)):
                    continue
                if not matcher.is_misplaced(row):
                    grouped[(program or matcher.create_program(row))["slug"]][import_month].append(row)
                elif import_month is self.month:
                    title = matcher.format_row_title(row)
                    self.misplaced.append((title, RowProblem(row.number, "program", MISPLACED, row.program)))
        return {slug: dict(sorted(by_month.items())) for slug, by_month in grouped.items()}

    def _find_late_suppliers(self) -> set[str]:
        """Return the names of the suppliers whose current offers are their rows in the page's previous month."""
        if self.file.replaces_rows or self.month.is_past:
            return set()
        matcher, previous_month = self.matcher, add_months(self.file.month, -1)
        filed_suppliers = {
            matcher.get_supplier_key(row)
            for month, rows in self.file.rows.items()
            if month > previous_month
            for row in rows
        } | {
            program["supplier"]
            for program in matcher.list_stored_programs()
            if is_listed_after(program, previous_month.isoformat())
        }
        rows = self.file.rows.get(previous_month, [])
        return {row.supplier for row in rows if matcher.get_supplier_key(row) not in filed_suppliers}

    def _find_complete_suppliers(self) -> frozenset[str]:
        """Return the suppliers for which the file is a complete table of the latest month, and a recent one."""
        file, stored = self.file, self.matcher.list_stored_programs()
        is_latest = file.month in file.rows and not any(
            is_listed_after(program, self.month.start) for program in stored
        )
        if file.is_partial or not (
            file.is_complete and is_latest and file.month >= add_months(self.today, -1)
        ):
            return frozenset()
        listed = [self.matcher.find_program(row, file.customer) for row in file.rows[file.month]]
        return find_complete_suppliers(list(filter(None, listed)), stored, is_page=file.is_page)

    def _is_delisted(self, program: Record) -> bool:
        """Return whether the absent `program` leaves the ranking. One seen on the file's day or later stays."""
        return (
            program["supplier"] in self.complete_suppliers
            and program.get("last_seen_on_sale", "") < self.month.seen
        )

    def _is_current(self, month: ImportMonth) -> bool:
        return month.start >= self.month.start or not month.is_past

    def _is_month_complete(self, month: date) -> bool:
        """Return whether the old `month` is already stored. Its few missing rows were then omitted deliberately."""
        if self.file.replaces_rows or month >= add_months(self.file.month, -1):
            return False
        import_month, rows = self.months[month], self.file.rows[month]
        programs = [self.matcher.find_program(row, self.file.customer) or {} for row in rows]
        first_listings = [program["listings"][0] for program in programs if program.get("listings")]
        if any(listing["month"] <= import_month.start for listing in first_listings):
            stored_count = sum(has_stored_row(program, import_month) for program in programs)
            return stored_count >= MIN_STORED_ROW_SHARE * len(rows)
        # The oldest months of the seed data have terms, but no listings.
        with_terms = [
            program
            for program in programs
            if find_row_in_force(filter_published(program.get("terms", [])), import_month.start)
        ]
        return any(program.get("listings") for program in with_terms) and 2 * len(with_terms) > len(rows)

    def _merge_program(self, slug: str, options: ImportOptions) -> MergedProgram:
        sale_override = options.sale_overrides.get(slug)
        excluded = options.excluded_months.get(slug, frozenset())
        key = (slug, sale_override, excluded, options.all_on_sale)
        if key not in self._merges:
            merged = merge_program_rows(
                self.matcher.programs[slug],
                self.rows[slug],
                is_new=slug not in self.matcher.stored_programs,
                replaces_rows=self.file.replaces_rows,
                sale_override=sale_override,
                all_on_sale=options.all_on_sale,
                excluded_months=excluded,
            )
            if merged.note:
                merge_note_flags(merged.program, *merged.note, self._reviewed_patterns)
                if slug not in self.matcher.stored_programs:
                    add_predecessor_flag(merged.program, *merged.note, self.matcher.stored_programs.values())
            if merged.program != self.matcher.stored_programs.get(slug):
                merged.program = normalize_record(Program, merged.program)
            self._merges[key] = merged
        return self._merges[key]

    def _add_to_report(self, slug: str, merged: MergedProgram, report: ImportReport) -> None:
        title = self.matcher.format_program_title(merged.program)
        for month, problem in merged.problems:
            if self._is_current(month):
                report.problems.append((title, problem))
            elif problem.code not in Flag.WARNINGS:
                report.earlier_problems.append((f"{title}, {month.label}", problem))
        if offer := merged.latest_offer:
            latest_month = max(self.rows[slug]).start
            is_new = slug not in self.matcher.stored_programs
            entry = ReportEntry(
                offer.row.number,
                slug,
                title,
                latest_month,
                offer.is_priced,
                merged.on_sale,
                is_new,
                merged.is_overridden,
            )
            (report.entries if self._is_current(max(self.rows[slug])) else report.history).append(entry)
            for month, message in merged.anomalies:
                dated_message = message if month.start == latest_month else f"{month.label}: {message}"
                report.anomalies.append(Anomaly(dated_message, title, slug, date.fromisoformat(month.start)))
            report.months_added.update(merged.months_added)
            report.late_price_count += merged.late_price_count

    def _list_unlisted_programs(self, report: ImportReport) -> list[Record]:
        listed = {entry.slug for entry in report.entries}
        return [program for program in self.matcher.list_stored_programs() if program["slug"] not in listed]

    def _list_absent_programs(self, unlisted: list[Record], report: ImportReport) -> list[Record]:
        """Return the `unlisted` programs that are on sale and may have been withdrawn."""
        on_sale = [program for program in unlisted if is_expected_in_table(program)]
        if not self.file.is_page:
            return [] if report.is_past else on_sale
        if report.is_superseded or not self.file.is_complete or self.month.is_past:
            return []
        # A supplier with no rows has not filed the month yet.
        filed_suppliers = {
            self.matcher.programs[entry.slug]["supplier"]
            for entry in report.entries
            if entry.month >= self.month.start
        }
        return [
            program
            for program in on_sale
            if program["supplier"] in filed_suppliers
            and program.get("last_seen_on_sale", "") <= self.month.seen
        ]


def plan_with_quarantine(
    planner: ImportPlanner, options: ImportOptions, anomalies: Sequence[Anomaly]
) -> ImportReport:
    """Return the plan with a flag on each program in `anomalies`. A past month's prices are excluded instead."""
    excluded, messages = defaultdict[str, set[str]](set), defaultdict(list)
    first_month: dict[str, str] = {}
    for anomaly in anomalies:
        months = planner.list_affected_months(anomaly)
        excluded[anomaly.slug].update(month.start for month in months if month.is_past)
        if start := next((month.start for month in months if not month.is_past), None):
            messages[anomaly.slug].append(anomaly.message)
            first_month[anomaly.slug] = min(start, first_month.get(anomaly.slug, start))
    excluded_months = {slug: frozenset(months) for slug, months in excluded.items() if slug and months}
    report = planner.plan_import(replace(options, excluded_months=excluded_months))
    changes = [
        _add_anomaly_flag(change, first_month[change.key], "\n".join(messages[change.key]))
        if change.record_type == "program" and change.key in messages
        else change
        for change in report.changes
    ]
    return replace(report, changes=changes)


def _add_anomaly_flag(change: Change, month: str, detail: str) -> Change:
    assert change.after is not None
    digest = compute_digest([month, detail])
    others = [flag for flag in change.after.get("flags", []) if flag["digest"] != digest]
    flag = {"code": Flag.Code.DOUBT, "digest": digest, "month": month, "detail": detail}
    return change._replace(after=normalize_record(Program, {**change.after, "flags": [*others, flag]}))
