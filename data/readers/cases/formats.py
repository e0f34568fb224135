"""Telling which format a case file has, and how to convert one that is not read."""

import re
from pathlib import Path

from ... import limits
from ...errors import InputError
from ..findings import Findings
from ..text import decode, read_bytes
from .fields import CaseFields
from .mat_file import read_mat
from .matlab import read_matlab

_BY_PANDAPOWER = "and write a .mat file with pandapower's to_mpc"
_BY_PSSE = "export it as a PSS/E .raw file, and convert that with MATPOWER's psse2mpc"
_PYPSA = ("a PyPSA network", "name it in a scenario file, under [network] as `pypsa`")
_PSSE = ("a PSS/E case", "convert it with MATPOWER's psse2mpc, and add mpc.gencost")
_CDF = ("in the IEEE Common Data Format", "convert it with MATPOWER's cdf2mpc")
_PANDAPOWER = ("a pandapower network", f"load it, {_BY_PANDAPOWER}")
_POWER_MODELS = ("a PowerModels case", "write a .m file with PowerModels' export_matpower")
# What a file is and the remedy, by words near its start, or else by its suffix.
_BY_CONTENT = {b"pandapowerNet": _PANDAPOWER, b"BUS DATA FOLLOWS": _CDF, b"PSS/E": _PSSE}
_BY_SUFFIX = {
    (".raw",): _PSSE,
    (".rawx", ".sav"): ("a PSS/E or PSLF case", _BY_PSSE),
    (".cdf", ".cf"): _CDF,
    (".epc",): ("a PSLF case", _BY_PSSE),
    (".pwb", ".aux"): ("a PowerWorld case", _BY_PSSE),
    (".pfd", ".dgs"): ("a PowerFactory project", _BY_PSSE),
    (".xiidm", ".iidm"): ("a PowSyBl network", "save it with pypowsybl in the format MATPOWER"),
    (".xml", ".rdf", ".zip"): ("CIM (CGMES), it seems", f"read it with from_cim, {_BY_PANDAPOWER}"),
    (".uct", ".ucte"): ("a UCTE case", f"read it with from_ucte, {_BY_PANDAPOWER}"),
    (".dss", ".glm"): ("a three-phase feeder", "describe its balanced equivalent in tables"),
    (".py",): ("Python, which is never run", "write a .mat file with PYPOWER's savecase"),
    (".p", ".pkl"): ("a pickle, which is never loaded", f"load it yourself, {_BY_PANDAPOWER}"),
    (".json",): (f"JSON, perhaps {_POWER_MODELS[0]}", _POWER_MODELS[1]),
    (".nc", ".h5"): _PYPSA,
    (".csv", ".xlsx"): ("a table", "name it in a scenario file, under [network] as `buses`"),
    (".toml",): ("a scenario file", "give it as --grid, or to `decouplegym data check`"),
}
_SNIFFED_BYTES = 2000


def read_fields(path: Path, findings: Findings) -> CaseFields:
    """The fields of a MATPOWER case, as text or as a `.mat` file.

    Raises:
        InputError: If the file cannot be used. One in another format is named, with the remedy.
    """
    if (path / "buses.csv").is_file():
        raise InputError(f"{path} is {_PYPSA[0]}, not a MATPOWER case: {_PYPSA[1]}")
    content = read_bytes(path, limits.FILE_BYTES)
    findings.saw(path.name, content)
    if content.startswith(b"MATLAB"):
        return read_mat(path, content)
    # The zero bytes of UTF-16 must not hide the assignment.
    assigns_buses = re.search(rb"\.bus\s*=", content.replace(b"\0", b""))
    if not assigns_buses:
        if path.suffix.lower() == ".mat":
            return read_mat(path, content)
        other = _other_format(path, content)
        if other:
            raise InputError(f"{path} is {other[0]}, not a MATPOWER case: {other[1]}")
    return read_matlab(path, decode(path, content))


def _other_format(path: Path, content: bytes) -> tuple[str, str] | None:
    """What the file is and how to convert it, if that can be told."""
    if path.suffix.lower() == ".m":
        return None
    for words, other in _BY_CONTENT.items():
        if words in content[:_SNIFFED_BYTES]:
            return other
    for suffixes, other in _BY_SUFFIX.items():
        if path.suffix.lower() in suffixes:
            return other
    return None
