"""From a file to text, and from a name as typed to the name that is meant. No code page is ever guessed."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError, unknown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp850",
    "cp437",
    "mac_roman",
)
_CODE_PAGES += ("cp932", "gbk", "cp949", "cp950")
_UNDECODED = re.compile("[\udc80-\udcff]")
NOT_UTF8 = "is not UTF-8, and its code page cannot be told: save the file as UTF-8"


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if not path.is_file():
            raise InputError(
                f"{path} is {'not a file' if path.exists() else 'missing'}: check the path"
            )
        if (size := path.stat().st_size) > limit:
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB, more than the limit of {limit / 1e6:,.0f} MB: shorten it"
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        raise (
            error if isinstance(error, InputError) else InputError(f"cannot read {path}: {error}")
        ) from None


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """Text with `\\n` line ends. Bytes of an unknown code page stay as they are, and matter only if a name has them."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and (start := content[:400]).count(0) > len(start) / 4:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    chosen = marked or (None if content.startswith(codecs.BOM_UTF8) else encoding)
    try:
        text = content.decode(chosen) if chosen else content.decode("utf-8", "surrogateescape")
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(
            f"{path} cannot be read as {chosen} ({error}): save it as UTF-8"
        ) from error
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file: save it as UTF-8 text")
    text = re.sub("\r*\n|\r", "\n", unicodedata.normalize("NFC", text))
    return (
        re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text
    )  # as copied from a web page, with its fence


def undecoded(text: str) -> bool:
    return bool(_UNDECODED.search(text))


def printable(text: str) -> str:
    """A short form for messages."""
    shown = _UNDECODED.sub("\ufffd", text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def header_key(text: str) -> str:
    """`Energy (MWh)`, `ENERGY_MWH` and `energy mwh` have one key."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


class Names:
    """Finds known names in spite of letter case, spacing, a spreadsheet's `12.0` for `12`, or a legacy code page."""

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self._what, self._names = what, dict.fromkeys(names)
        self._loose: dict[str, list[str]] = {}
        for name in self._names:
            self._loose.setdefault(self._key(name), []).append(name)

    def find(self, text: str) -> str | None:
        if text in self._names:
            return text
        spellings = [text]
        if undecoded(text):
            spellings = [
                text.encode("utf-8", "surrogateescape").decode(page, "replace")
                for page in _CODE_PAGES
            ]
        matches = {
            name for spelling in spellings for name in self._loose.get(self._key(spelling), ())
        }
        return matches.pop() if len(matches) == 1 else None

    def why_not(self, text: str) -> str:
        return (
            f"{printable(text)} {NOT_UTF8}"
            if undecoded(text)
            else unknown(self._what, text[:80], self._names)
        )

    @staticmethod
    def _key(name: str) -> str:
        plain = re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
        return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", plain)
