from comparator.formats.en.formats import DATE_INPUT_FORMATS, FIRST_DAY_OF_WEEK

__all__ = ["DATE_INPUT_FORMATS", "FIRST_DAY_OF_WEEK"]
