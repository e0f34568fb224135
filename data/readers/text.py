"""From a file to text, and from a name as typed to the name that is meant.

No code page is ever guessed. Bytes that are not UTF-8 stay in the text as lone surrogates, which
is called "undecoded" here, and they matter only if a name has them.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import InputError, unknown

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WINDOWS_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257")
_DOS_AND_MAC_CODE_PAGES = ("cp850", "cp437", "mac_roman")
_EAST_ASIAN_CODE_PAGES = ("cp932", "gbk", "cp949", "cp950")
_CODE_PAGES = _WINDOWS_CODE_PAGES + _DOS_AND_MAC_CODE_PAGES + _EAST_ASIAN_CODE_PAGES
_UNDECODED = re.compile("[\udc80-\udcff]")
_MOST_LISTED = 8
NOT_UTF8 = "is not UTF-8, and its code page cannot be told: save the file as UTF-8"


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content. A file of more than `limit` bytes is refused unread."""
    try:
        if not path.is_file():
            fault = "not a file" if path.exists() else "missing"
            raise InputError(f"{path} is {fault}: check the path")
        size = path.stat().st_size
        if size > limit:
            raise InputError(
                f"{path} has {size / 1e6:,.0f} MB, "
                f"more than the limit of {limit / 1e6:,.0f} MB: shorten it"
            )
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}") from None


def decode(path: Path, content: bytes, encoding: str | None = None) -> str:
    """The file's text, with `\\n` line ends. What the bytes show goes before `encoding`."""
    if content.startswith(codecs.BOM_UTF8):
        encoding = None
    encoding = _wide_encoding(content) or encoding
    try:
        text = content.decode(encoding) if encoding else content.decode("utf-8", "surrogateescape")
    except (UnicodeDecodeError, LookupError) as error:
        raise InputError(
            f"{path} cannot be read as {encoding} ({error}): correct `encoding`, or save it as UTF-8"
        ) from error
    text = text.rstrip("\x1a\x00")  # DOS's end-of-file mark, and padding
    text = text.replace("\ufeff", "")
    if "\x00" in text:
        raise InputError(f"{path} is not a text file: save it as UTF-8 text")
    text = unicodedata.normalize("NFC", text)
    text = re.sub("\r*\n|\r", "\n", text)
    if "```" in text:  # copied from a web page, with its fence
        text = re.sub(r"(?m)^```\w*$", "", text)
    return text


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the many zero bytes show it."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) <= len(start) / 4:
        return None
    zeros_come_second = start[1::2].count(0) > start[::2].count(0)
    return "utf-16-le" if zeros_come_second else "utf-16-be"


def undecoded(text: str) -> bool:
    """Whether the text holds bytes of an unknown code page."""
    return bool(_UNDECODED.search(text))


def printable(text: str) -> str:
    """A short, quoted form for messages."""
    shown = _UNDECODED.sub("\ufffd", text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def header_key(text: str) -> str:
    """`Energy (MWh)`, `ENERGY_MWH` and `energy mwh` have one key, `energymwh`."""
    return re.sub(r"[\W_]+", "", _folded(text))


def header_words(text: str) -> list[str]:
    """The words of a header, in lower case: `HourEnding_UTC` has `hour`, `ending` and `utc`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return re.findall(r"[^\W\d_]+", _folded(spaced))


def listing(names: Sequence[str]) -> str:
    """The first few names, quoted, for messages."""
    shown = ", ".join(map(printable, names[:_MOST_LISTED]))
    more = len(names) - _MOST_LISTED
    return f"{shown} and {more} more" if more > 0 else shown


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


class Names:
    """Finds known names in spite of letter case, spacing, `12.0` for `12`, or a legacy code page.

    Args:
        what: What the names are names of, such as `bus`, for messages.
        names: The known names.
    """

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self._what = what
        self._names = dict.fromkeys(names)
        self._by_loose_key: dict[str, list[str]] = {}
        for name in self._names:
            self._by_loose_key.setdefault(_loose_key(name), []).append(name)

    def find(self, text: str) -> str | None:
        """The name that `text` means, or None if it could mean none or several."""
        if text in self._names:
            return text
        spellings = [text]
        if undecoded(text):
            raw = text.encode("utf-8", "surrogateescape")
            spellings = [raw.decode(page, "replace") for page in _CODE_PAGES]
        matches: set[str] = set()
        for spelling in spellings:
            matches.update(self._by_loose_key.get(_loose_key(spelling), ()))
        return matches.pop() if len(matches) == 1 else None

    def why_not(self, text: str) -> str:
        """The message for a text that `find` does not find."""
        if undecoded(text):
            return f"{printable(text)} {NOT_UTF8}, or set `encoding` for it"
        return unknown(self._what, text[:80], self._names)


def _loose_key(name: str) -> str:
    """A name without its letter case, its spaces, or the `.0` that a spreadsheet gives a number."""
    plain = re.sub(r"[\s_]+", "", _folded(name))
    return re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", plain)
