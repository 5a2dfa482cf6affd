"""Synthetic bill pages, and simulated phone photographs of them. None is a real photograph.

Their sums are consistent but their rates are random, so they test parsing and not the bill check.
"""

import io
from datetime import date, timedelta
from decimal import Decimal

import pillow_heif
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont, ImageOps

from tariffs.pricing.domain.money import round_to_cents

A4 = (2100, 2970)  # 10 pixels per millimetre
FONTS = ("DejaVuSans.ttf", "LiberationSans-Regular.ttf", "LiberationSerif-Regular.ttf")
SMALL_PRINT = (  # noqa: SIM905
    "Μπορείτε να εξοφλήσετε στην τράπεζα ή στο κατάστημα. Για βλάβες καλέστε τον διαχειριστή του δικτύου. "
    "Τα στοιχεία σας τηρούνται όσο ορίζει ο νόμος και δεν δίνονται σε τρίτους χωρίς την άδειά σας."
).split()
EXIF_ORIENTATION = 0x0112


def generate_bill_pages(random):
    """Return the pages of a bill in one of LAYOUTS, and the fields expected from parsing them."""
    first_day, days = (
        date(2025, 1, 1) + timedelta(random.randrange(560)),
        random.choice((28, 30, 31, 33, 61, 122)),
    )
    last_day, kva = first_day + timedelta(days - 1), random.choice((8, 12, 25))
    day_kwh, night_kwh = random.randrange(60, 1500), random.choice((0, 0, random.randrange(30, 600)))
    kwh, rate, night_rate = (
        day_kwh + night_kwh,
        Decimal(random.randrange(900, 2200)) / 10000,
        Decimal("0.1125"),
    )
    amounts = {
        "standing": round_to_cents(Decimal(5) * days / 30),
        "day": round_to_cents(day_kwh * rate),
        "night": round_to_cents(night_kwh * night_rate),
        "transmission": round_to_cents(kwh * Decimal("0.00999")),
        "distribution": round_to_cents(kva * Decimal("6.21") * days / 365)
        + round_to_cents(kwh * Decimal("0.00339")),
        "public_service": round_to_cents(kwh * Decimal("0.0069")),
        "renewables": round_to_cents(kwh * Decimal("0.017")),
        "excise": round_to_cents(kwh * Decimal("0.0022")),
        "special_levy": round_to_cents(kwh * Decimal("0.001")),
        "municipal": Decimal(random.randrange(300, 6000)) / 100,
        "broadcaster": round_to_cents(Decimal(36) * days / 365),
    }

    def sum_amounts(names):
        return sum(amounts[name] for name in names.split())

    amounts["energy"] = sum_amounts("day night")
    amounts["supply"] = sum_amounts("standing energy")
    amounts["regulated"] = sum_amounts("transmission distribution public_service renewables")
    amounts["sundries"] = sum_amounts("excise special_levy")
    amounts["fees"] = sum_amounts("sundries municipal broadcaster")
    amounts["vat"] = round_to_cents(sum_amounts("supply regulated excise") * Decimal("0.06"))
    amounts["total"] = sum_amounts("supply regulated fees vat")
    printed_values = {name: f"{amount:.2f}".replace(".", ",") for name, amount in amounts.items()}
    printed_values |= {"kwh": kwh, "day_kwh": day_kwh, "night_kwh": night_kwh, "days": days, "kva": kva}
    printed_values |= {
        "period": f"{first_day:%d/%m/%Y} - {last_day:%d/%m/%Y}",
        "rate": f"{rate:.5f}".replace(".", ","),
    }

    fields = {f"printed_{name}": f"{amount:.2f}" for name, amount in amounts.items()}
    fields |= {"municipal": fields["printed_municipal"], "charged": fields["printed_total"], "kva": str(kva)}
    fields |= {
        "from": str(first_day),
        "to": str(last_day),
        "day_kwh": day_kwh,
        "night_kwh": night_kwh,
        "standing_charge": "5",
    }
    fields |= {"day_rate": str(rate.normalize()), "night_rate": str(night_rate)}
    font = random.choice(FONTS)
    pages = []
    for columns in random.choice(LAYOUTS):
        page = Image.new("L", A4, 255)
        for box, rows in columns:
            lines = [
                row
                for row in rows.format(**printed_values).splitlines()
                if night_kwh or "Μειωμένη" not in row
            ]
            _draw_column(page, box, lines, font, random)
        pages.append(page)
    return pages, fields


# A column is ((left, top, right, font size), rows). “|” separates a label from its value.
SUMMARY = (
    ((130, 200, 1000, 44), "Άλφα Ενέργεια Α.Ε.\nΕκκαθαριστικός\nλογαριασμός"),
    ((1150, 420, 1950, 40), "ΠΟΣΟ ΠΛΗΡΩΜΗΣ\n*{total}€"),
    (
        (130, 900, 1000, 29),
        "Αριθμός παροχής|7 55544433-02 1\nΧρεώσεις προμήθειας|{supply}€\nΡυθμιζόμενες χρεώσεις|{regulated}€\n"
        "Διάφορα - Δήμος - ΕΡΤ|{fees}€\nΦΠΑ|{vat}€\nΣυνολικό ποσό πληρωμής|*{total}€",
    ),
    (
        (1100, 1000, 1980, 29),
        "Κατανάλωση Ηλεκτρικής Ενέργειας|{kwh} kWh\nΠερίοδος Κατανάλωσης|{period}\nΗμέρες|{days}\n"
        "Α/Α Λογαριασμού|1000000062",
    ),
    ((130, 2300, 1950, 22), "…\n…\n…"),
)
CHARGES = """\
Χρεώσεις Προμήθειας|{supply}
Πάγια Χρέωση|{standing}
Χρέωση Ενέργειας Κανονική ({day_kwh}kWh x {rate}€/kWh)|{day}
Χρέωση Ενέργειας Μειωμένη ({night_kwh}kWh x 0,11250€/kWh)|{night}
Ρυθμιζόμενες Χρεώσεις|{regulated}
Σύστημα Μεταφοράς Η/Ε|{transmission}
({kwh}kWhx0,00999€/kWh)
Δίκτυο Διανομής Η/Ε|{distribution}
({kva}kVAx{days}/365x6,210€/kVA)+({kwh}kWhx0,00339€/kWh)
Υπηρεσίες Κοινής Ωφέλειας|{public_service}
({kwh}kWhx0,00690€/kWh)
ΕΤΜΕΑΡ|{renewables}
({kwh}kWhx0,01700€/kWh)
Διάφορα|{sundries}
ΕΦΚ|{excise}
Ειδικό Τέλος|{special_levy}
ΦΠΑ|{vat}
Δήμος|{municipal}
ΕΡΤ|{broadcaster}"""
DETAILS = (((130, 300, 640, 22), "…\n" * 14), ((760, 280, 1960, 28), CHARGES))
ONE_PAGE = (
    ((150, 150, 1950, 42), "Βήτα Ενέργεια\nΕΚΚΑΘΑΡΙΣΤΙΚΟΣ ΛΟΓΑΡΙΑΣΜΟΣ"),
    (
        (150, 420, 1300, 32),
        "Περίοδος κατανάλωσης:|{period}\nΗμέρες:|{days}\nΣυμφωνημένη ισχύς:|{kva} kVA\nΚατανάλωση:|{kwh} kWh",
    ),
    ((150, 800, 1700, 31), CHARGES + "\nΠληρωτέο ποσό|{total} €"),
    ((150, 2500, 1950, 22), "…\n…"),
)
LAYOUTS = ((SUMMARY, DETAILS), (ONE_PAGE,))


def _draw_column(page, box, rows, font_file, random):
    left, y, right, size = box
    font, draw = ImageFont.truetype(font_file, size), ImageDraw.Draw(page)
    for row in rows:
        label, _bar, value = row.partition("|")
        if row == "…":
            label = " ".join(random.choices(SMALL_PRINT, k=(right - left) // (4 * size)))
        draw.text((left, y), label, 30, font)
        if value:
            draw.text((right, y), value, 0, font, anchor="ra")
            draw.line((left, y + size * 1.45, right, y + size * 1.45), 130, 2)
        y += size * 2


def simulate_photograph(page, random):
    """Return a JPEG of `page` with perspective, rotation, shadows, blur and noise.

    Half of the results are sideways or upside down, and only half of those have an EXIF orientation.
    """
    width, height = size = random.choice(((1800, 2400), (2250, 3000), (3000, 4000)))
    page = ImageOps.contain(page.convert("L"), size)
    margin = random.uniform(0.05, 0.16)
    corners = [
        (corner + (margin if corner else -margin) + random.uniform(-0.035, 0.035)) * side
        for point in ((0, 0), (0, 1), (1, 1), (1, 0))
        for corner, side in zip(point, page.size, strict=True)
    ]
    background_shade = random.randrange(40, 200)
    photo = page.transform(
        size, Image.Transform.QUAD, corners, Image.Resampling.BILINEAR, fillcolor=background_shade
    )
    photo = photo.rotate(random.uniform(-8, 8), Image.Resampling.BILINEAR, fillcolor=background_shade)

    light = Image.frombytes("L", (3, 4), bytes(random.randrange(150, 250) for _ in range(12)))
    light = light.resize((300, 400), Image.Resampling.BICUBIC)
    shadow, x, y = Image.new("L", light.size, 255), random.randrange(300), random.randrange(400)
    ImageDraw.Draw(shadow).ellipse((x - 70, y - 110, x + 70, y + 110), random.randrange(150, 255))
    light = ImageChops.multiply(light, shadow.filter(ImageFilter.GaussianBlur(5)))
    photo = ImageChops.multiply(photo, light.resize(size, Image.Resampling.BILINEAR))
    photo = photo.filter(ImageFilter.GaussianBlur(random.uniform(0.5, 1.3) * height / 3000))
    photo = Image.blend(photo, Image.frombytes("L", size, random.randbytes(width * height)), 0.06)

    exif, rotation = Image.Exif(), random.choice((0, 0, 0, 90, 180, 270))
    if random.random() < 0.5:
        exif[EXIF_ORIENTATION] = {0: 1, 90: 6, 180: 3, 270: 8}[rotation]
    return encode_image(
        photo.rotate(rotation, expand=True), "JPEG", quality=random.randrange(60, 90), exif=exif
    )


def encode_image(image, file_format, **options):
    file = io.BytesIO()
    image.save(file, file_format, **options)
    return file.getvalue()


def encode_heic(image, *, bit_depth=8, tile_size=0, rotated=False):
    """Return `image` as a HEIC file. With `rotated`, it is stored sideways with a rotation, as a phone stores it."""
    exif = Image.Exif()
    if rotated:
        image, exif[EXIF_ORIENTATION] = image.rotate(90, expand=True), 6
    mode, pixels = image.mode, image.tobytes()
    if bit_depth == 10:  # the encoder takes little-endian 16-bit samples
        samples = bytearray(2 * len(pixels))
        samples[1::2] = pixels
        mode, pixels = f"{mode};16", bytes(samples)
    file = io.BytesIO()
    pillow_heif.from_bytes(mode, image.size, pixels).save(
        file, quality=50, tile_size=tile_size, exif=exif.tobytes(), enc_params={"preset": "ultrafast"}
    )
    return file.getvalue()
