"""The kinds of storage. Each owns all its rules in one file, as a subclass of `StorageRules`."""

from .battery import BatteryRules
from .paper import PaperRules
from .rules import StorageRules

KINDS: dict[str, type[StorageRules]] = {"paper": PaperRules, "battery": BatteryRules}
