"""The largest inputs that are read. Anything beyond is refused before the work starts."""

from .errors import InputError

FILE_BYTES = 250_000_000  # a table, unpacked if it is a workbook; or a case
SCENARIO_FILE_BYTES = 10_000_000
COUNTS = {
    "buses": 30_000,
    "lines": 100_000,
    "generators": 20_000,
    "datacenters": 1_000,
    "days": 20_000,
    "rows": 3_000_000,
    "columns": 30_000,
    "hourly values": 200_000_000,
}
MAGNITUDE = 1e12  # of any number in a table or case: HiGHS loses all precision well before its infinity of 1e20


def check_count(what: str, count: int, where: str) -> None:
    if count > COUNTS[what]:
        raise InputError(
            f"{where}: {count:,} {what} is more than the limit of {COUNTS[what]:,}: use fewer"
        )
