"""A fictional bill in the parser's main layout, as text, as phone OCR output and as a PDF.

It is correct for alfa-green in factories.py: 300 kWh from 16 June to 15 July 2026, at 0.16 €/kWh in both months.
"""

import re
import unicodedata

BILL_TEXT = """\
ΑΔΜΗΕ-ΔΕΔΔΗΕ ....: 18,00
ΥΚΩ.......:
ΕΤΜΕΑΡ....:
3,00
3,00 Άλφα Α.Ε.
Α.Φ.Μ. 123456783
ΜΑΡΙΑ ΔΟΚΙΜΑΣΤΙΚΗ
ΟΔΟΣ ΦΑΝΤΑΣΙΑΣ 77
Αριθμός παροχής 7 55544433-02 1
Εκκαθαριστικός λογαριασμός
*97,00€
Τιμολόγιο: Πράσινο Οικιακό
Χρεώσεις προμήθειας 51 , 00€
Ρυθμιζόμενες χρεώσεις 2 4 , 00€ Κατανάλωση Ηλεκτρικής Ενέργειας 300 kWh
Έναντι Κατανάλωσης
Περίοδος Κατανάλωσης 16/06/2026 - 15/07/2026
Διάφορα - Δήμος - ΕΡΤ 14 , 20€
Ημέρες 30
ΦΠΑ 7 , 80€
Συνολικό ποσό πληρωμής * 97 , 00€
Πάγια Χρέωση 3 , 00
λόγια άλλης στήλης Χρέωση Ενέργειας Κανονική 4 8 , 00
κι άλλα λόγια (150kWhx0,16000€/kWh)+(150kWhx0,16000€/kWh)
Ρυθμιζόμενες Χρεώσεις 24 , 00
ΑΔΜΗΕ:Σύστημα Μεταφοράς Η/Ε 3 , 00
(300,00000kWhx0,01000€/kWh)
ΔΕΔΔΗΕ:Δίκτυο Διανομής Η/Ε 15 , 00
(8kVAx30/365x18,250€/kVA)+(300kWhx0,01000€/kWh)
ΥΚΩ:Υπηρεσίες Κοινής Ωφέλειας 3 , 00
(300kWh x 0,01000€/kWh)
ΕΤΜΕΑΡ 3 , 00
(300kWhx0,01000€/kWh)
Διάφορα 3 ,70
ΕΦΚ (Ν.3336/05) 3 , 00
ΕΙΔ.ΤΕΛ. 5ο/οο Ν.2093/92 0, 00
Στρογγ/ση Πληρ.Ποσού 0 , 30
Ποσό Στρογγ.Προηγ.Λογ. 0 , 40
Δήμος ΚΑΤΩ ΧΩΡΙΟΥ 7 , 50
ΕΡΤ 3 ,00
"""
PERSONAL_DATA = ("ΔΟΚΙΜΑΣΤΙΚΗ", "ΦΑΝΤΑΣΙΑΣ", "55544433")
BILL_FIELDS = {
    "supplier": "alfa",
    "program": "alfa-green",
    "from": "2026-06-16",
    "to": "2026-07-15",
    "day_kwh": 300,
    "day_rates": "150x0.16;150x0.16",
    "kva": "8",
    "printed_standing": "3.00",
    "printed_energy": "48.00",
    "printed_transmission": "3.00",
    "printed_distribution": "15.00",
    "printed_public_service": "3.00",
    "printed_renewables": "3.00",
    "printed_excise": "3.00",
    "printed_special_levy": "0.00",
    "printed_vat": "7.80",
    "printed_broadcaster": "3.00",
    "municipal": "7.50",
    "rounding": "0.70",
    "charged": "97.00",
}
METER_FILE = b"time,kWh\n" + b"".join(
    f"2026-06-{day:02} {hour:02}:00,1\n".encode() for day in (1, 2) for hour in range(24)
)


def simulate_phone_ocr(text):
    """Return `text` with values on separate lines, no accents, no dash between dates, and Latin homoglyphs."""
    text = re.sub(r"(?<=\d) - (?=\d)", " ", text)
    text = re.sub(r"(?<=[^\W\d]|[):]) (?=[-*]? ?\d[\d /,]*(€|kWh)?( |$))", "\n", text, flags=re.MULTILINE)
    text = "".join(
        letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter)
    )
    return text.translate(str.maketrans("ΑΕΗΚΜΤονυ", "AEHKMTovu"))


def build_pdf(*pages, locked=False):
    """Return a PDF with a page for each text. Its font maps one byte to each letter, and has no glyphs."""
    letters = sorted(set("".join(pages)) - {"\n"})
    code_by_letter = {letter: f"{number:02x}" for number, letter in enumerate(letters, 33)}
    pairs = " ".join(f"<{code_by_letter[letter]}> <{ord(letter):04x}>" for letter in letters)
    page_references = " ".join(f"{5 + 2 * index} 0 R" for index in range(len(pages)))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Count {len(pages)} /Kids [{page_references}] >>",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Courier /ToUnicode 4 0 R /FirstChar 33 /LastChar 255"
        f" /Widths [{'600 ' * 223}] >>",
        _build_pdf_stream(f"begincmap {len(letters)} beginbfchar {pairs} endbfchar endcmap"),
    ]
    for page in pages:
        rows = " ".join(f"<{''.join(map(code_by_letter.get, row))}> Tj T*" for row in page.splitlines())
        objects += [
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595 842] /Contents {len(objects) + 2} 0 R"
            " /Resources << /Font << /F 3 0 R >> >> >>",
            _build_pdf_stream(f"BT /F 6 Tf 7 TL 20 820 Td {rows} ET"),
        ]
    encryption = (
        f"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <{'11' * 32}> /U <{'22' * 32}> >>"
        if locked
        else ""
    )
    body, xref_entries = "%PDF-1.4\n", ""
    for number, content in enumerate(objects, 1):
        xref_entries += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{content}\nendobj\n"
    size = len(objects) + 1
    trailer = f"trailer\n<< /Size {size} /Root 1 0 R {encryption} >>\nstartxref\n{len(body)}\n%%EOF\n"
    return f"{body}xref\n0 {size}\n0000000000 65535 f \n{xref_entries}{trailer}".encode()


def _build_pdf_stream(content):
    return f"<< /Length {len(content)} >>\nstream\n{content}\nendstream"
