"""Small workbook files that take far more memory to parse than their size suggests."""

import io
import zipfile

from openpyxl import Workbook


def build_workbook_with_xml(member, before, xml):
    """Return an empty workbook with `xml` inserted into the ZIP entry `member`, in front of `before`."""
    original, modified = io.BytesIO(), io.BytesIO()
    Workbook().save(original)
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(modified, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            content = source.read(name).replace(b"<sheetData/>", b"<sheetData></sheetData>")
            target.writestr(name, content.replace(before, xml + before) if name == member else content)
    return modified.getvalue()


def build_workbook_with_empty_cells(count):
    return build_workbook_with_xml(
        "xl/worksheets/sheet1.xml", b"</sheetData>", b"<row>" + b"<c/>" * count + b"</row>"
    )
