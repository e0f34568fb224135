"""Which kind of storage the datacenters have."""

from dataclasses import asdict, dataclass
from functools import cache
from numbers import Real
from typing import Any

from ..errors import InputError, unknown
from .storage_kinds import KINDS, StorageRules


@dataclass(frozen=True)
class Storage:
    """The rules of the datacenters' batteries, and so the meaning of a site's energy limit, E.

    With `paper`, a battery is lossless, starts and ends each day full, and may discharge E in a day.
    With `battery`, E is its usable capacity, it loses energy on charging, and it ends each day with
    the charge that it began with. Its throughput has no limit of its own.

    Args:
        kind: `paper` or `battery`.
        start_charge: For `battery`, the charge at each end of the day, as a share of E from 0 to 1.
        efficiency: For `battery`, the share of charged energy that is stored: above 0, at most 1.

    Raises:
        InputError: If a value is out of range, or is changed although `kind` is `paper`.

    Examples:
        >>> Storage("battery", start_charge=0.25)
        Storage(kind='battery', start_charge=0.25, efficiency=0.85)
    """

    kind: str = "paper"
    start_charge: float = 0.5
    efficiency: float = 0.85

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in KINDS:
            raise InputError(unknown("storage", self.kind, KINDS))
        if not (isinstance(self.start_charge, Real) and 0 <= self.start_charge <= 1):
            raise InputError(f"start_charge is {self.start_charge!r}: give a share from 0 to 1")
        if not (isinstance(self.efficiency, Real) and 0 < self.efficiency <= 1):
            raise InputError(f"efficiency is {self.efficiency!r}: give a share above 0, at most 1")
        has_defaults = (self.start_charge, self.efficiency) == (
            Storage.start_charge,
            Storage.efficiency,
        )
        if KINDS[self.kind].fixed_settings and not has_defaults:
            raise InputError(
                f"the storage {self.kind!r} is {KINDS[self.kind].summary}: "
                "to set a start charge or an efficiency, choose the storage 'battery'"
            )
        # 1 and 1.0 must give one fingerprint.
        object.__setattr__(self, "start_charge", float(self.start_charge))
        object.__setattr__(self, "efficiency", float(self.efficiency))

    @property
    def is_battery(self) -> bool:
        """Whether these are real batteries, and not the paper's."""
        return self.kind == "battery"

    def __str__(self) -> str:
        return rules_of(self).description


PAPER = Storage()


@cache
def rules_of(storage: Storage) -> StorageRules:
    """All that follows from a storage's kind and settings."""
    kind = KINDS[storage.kind]
    return kind(*(kind.fixed_settings or (storage.start_charge, storage.efficiency)))


def storage_record(storage: Storage) -> dict[str, Any]:
    """The key `storage` of a stored file. The paper's storage is the default, and has none."""
    return {} if storage == PAPER else {"storage": asdict(storage)}
