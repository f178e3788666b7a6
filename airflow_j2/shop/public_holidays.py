"""Public holidays by a code such as "DE-BY"."""

import warnings
from datetime import date


def public_holidays(code: str, years: range) -> set[date]:
    import holidays  # slow to import, and most DAG files never need it

    country, _, region = code.strip().partition("-")
    country = country.upper()
    try:
        national = holidays.country_holidays(country)
    except (NotImplementedError, TypeError):
        raise ValueError(
            f"{code!r} names no known country; use an ISO code such as 'DE' or 'DE-BY'"
        ) from None
    regions = {name.upper(): name for name in national.subdivisions}
    if region and region.upper() not in regions:
        choices = ", ".join(regions.values()) or "none"
        raise ValueError(f"{code!r} names no known region; {country} has {choices}")
    known = range(years.start, min(years.stop, national.end_year + 1))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some countries warn about each year without data
        return set(holidays.country_holidays(country, regions.get(region.upper()), known))
