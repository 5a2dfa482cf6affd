"""The glossary: a (title, definition) pair for each term used in bills and offers."""

from django.utils.translation import gettext_lazy as _

GLOSSARY = {
    "kwh": (
        _("kWh"),
        _("Kilowatt-hour: the unit of the electricity that you use. A 1,000 W heater uses one in an hour."),
    ),
    "kva": (
        _("kVA"),
        _(
            "Agreed power: the most that your supply may draw at once. It is printed on your bill. Most "
            "flats have 8 kVA, and part of the network charge grows with it."
        ),
    ),
    "night": (
        _("Night meter"),
        _(
            "A meter that counts the reduced-rate hours apart. For households they are 02:00–05:00 and "
            "12:00–15:00 from November to March, and 02:00–04:00 and 11:00–15:00 from April to October."
        ),
    ),
    "settlement": (
        _("Settlement and estimated bills"),
        _(
            "A settlement (εκκαθαριστικός) bill rests on a meter reading. An estimated (έναντι) bill is "
            "a guess, corrected at the next settlement. One late bill usually loses the discount from "
            "one settlement to the next."
        ),
    ),
    "colours": (
        _("The colours"),
        _(
            "Blue: the price is fixed for the contract. Green: the supplier announces it at the start of "
            "each month, by a common formula. Yellow: it floats with the wholesale market, and you may "
            "learn it only afterwards. Orange: it changes every hour, and needs a smart meter."
        ),
    ),
    "mta": (
        _("ΜΤΑ"),
        _(
            "The weighted average market price: what a MWh cost suppliers in a month, balancing "
            "included. The grid operator publishes it after the month ends. 100 €/MWh is 0.10 €/kWh."
        ),
    ),
    "tea": (
        _("ΤΕΑ"),
        _(
            "The day-ahead market's clearing price, averaged over a month. It is lower than ΜΤΑ, which "
            "adds the costs of balancing the grid, called uplifts."
        ),
    ),
    "cap": (
        _("Cap"),
        _(
            "The highest price per kWh that you will pay until a given day. After that day the full formula applies."
        ),
    ),
    "standing": (_("Standing charge"), _("What the supplier charges each month, however little you use.")),
    "exit_fee": (
        _("Commitment and exit fee"),
        _(
            "A contract may bind you for some months. Leaving sooner then costs a fee, which usually falls "
            "as the months pass. Green tariffs have none."
        ),
    ),
    "on_time": (
        _("On-time discount"),
        _(
            "A lower price for as long as you pay every bill by its date. One late bill "
            "brings back the full price for a while."
        ),
    ),
    "transmission": (
        _("Transmission (ΧΧΣ)"),
        _("The charge for the high-voltage grid. It is the same with every supplier."),
    ),
    "distribution": (
        _("Distribution (ΧΧΔ)"),
        _("The charge for the local network, by kVA and by kWh. It is the same with every supplier."),
    ),
    "public_service": (
        _("Public service (ΥΚΩ)"),
        _(
            "It pays for equal prices on the islands and for the social tariff. For a household its rate "
            "rises steeply with heavy use."
        ),
    ),
    "renewables": (
        _("Renewables (ΕΤΜΕΑΡ)"),
        _("A levy on each kWh that pays producers of renewable energy."),
    ),
    "excise": (_("Excise duty (ΕΦΚ)"), _("A tax on each kWh. VAT is charged on it too.")),
    "special_levy": (
        _("Special levy (ΔΕΤΕ)"),
        _("A small state levy on the value of your electricity, counted in thousandths."),
    ),
    "broadcaster": (
        _("Public broadcaster (ΕΡΤ)"),
        _("A yearly fee for public radio and television, collected with the bill."),
    ),
    "municipal": (
        _("Municipal charges"),
        _(
            "The municipal fee (ΔΤ), municipal tax (ΔΦ) and property levy (ΤΑΠ). They go by floor area, "
            "and are the same with every supplier."
        ),
    ),
    "social": (
        _("Social tariff (ΚΟΤ)"),
        _(
            "A discount for low-income households and large families, which you keep with any supplier. "
            "Our figures for it come from press reports."
        ),
    ),
    "solar": (
        _("Net metering and net billing"),
        _(
            "Your panels' contract names one of the two. With net metering (ενεργειακός συμψηφισμός), the kWh that "
            "you send to the grid pay for kWh that you take, and a surplus is banked with your supplier. With net "
            "billing (ταυτοχρονισμένος συμψηφισμός), you pay for all that you take, and your surplus is bought at "
            "market prices. We price electricity only, and not gas."
        ),
    ),
    "power_factor": (
        _("cos φ"),
        _(
            "The power factor of a large supply with a reactive meter. Below 1, it raises the distribution charge."
        ),
    ),
}


def find_glossary_terms(lines: list[str]) -> list[str]:
    """Return the GLOSSARY keys of the price indices and units that occur in `lines`."""
    return [key for key in ("mta", "tea", "kva") if any(str(GLOSSARY[key][0]) in line for line in lines)]
