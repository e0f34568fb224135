"""The fields of a MATPOWER case, whichever kind of file they came from."""

from dataclasses import dataclass, field

MATRICES = ("baseMVA", "bus", "gen", "branch", "dcline", "gencost")
READ_FIELDS = (*MATRICES, "genfuel")
# The first columns of each table, in order, by MATPOWER's names for them.
# fmt: off
COLUMNS = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "BUS_AREA", "VM", "VA", "BASE_KV"),
    "gen": ("GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "RATE_A", "RATE_B", "RATE_C", "TAP",
               "SHIFT", "BR_STATUS", "ANGMIN", "ANGMAX"),
    "dcline": ("F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX"),
}
# Labels, and what a solver leaves in a case. None of them bears on the optimum.
_WITHOUT_EFFECT = {
    "version", "name", "areas", "gentype", "internal", "order", "om", "x", "mu", "f", "et",
    "success", "iterations", "raw", "var", "lin", "nle", "nli", "qdc", "branch_g",
}
# fmt: on
_MEANINGS = {
    "extra constraints": ("A", "l", "u", "zl", "zu"),
    "extra costs": ("N", "H", "Cw", "fparm", "dclinecost"),
    "switches": ("switch",),
    "storage": ("storage",),
    "reserves": ("reserves",),
    "limits on groups of lines": ("if",),
    "soft limits": ("softlims",),
    "a DC grid": ("dcbus", "dcbranch", "dcconv", "busdc", "branchdc", "convdc", "bus_dc"),
}


@dataclass
class Matrix:
    """A field's numbers, and for messages the place of each row in its file."""

    rows: list[list[float]]
    places: list[str]


@dataclass
class CaseFields:
    """What a case file holds.

    Attributes:
        matrices: Those of `MATRICES` that it has.
        fuels: Its `genfuel`, if any.
        unread: The names of its other fields that hold numbers.
        notes: The choices made in reading it.
    """

    matrices: dict[str, Matrix] = field(default_factory=dict)
    fuels: list[str] | None = None
    unread: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def unread_note(self) -> str | None:
        """Name the unread fields that could change the optimum, if there are any."""
        described = [
            _described(name)
            for name in dict.fromkeys(self.unread)
            if name not in _WITHOUT_EFFECT and not name.endswith(("_name", "_names"))
        ]
        if not described:
            return None
        return (
            "these fields are not read, so the optimum may differ from that of a program that "
            f"reads them: {', '.join(described)}"
        )


def _described(name: str) -> str:
    """A field's name, with its meaning if that is known."""
    for meaning, names in _MEANINGS.items():
        if name in names:
            return f"mpc.{name} ({meaning})"
    return f"mpc.{name}"
