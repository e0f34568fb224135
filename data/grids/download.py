"""Downloading one file, patiently: servers limit the rate of requests, and connections break."""

import logging
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import pooch
import requests

from ..files import CACHE_VARIABLE, writing

# A busy server is worth waiting for. A machine with no network should hear so soon.
_ATTEMPTS_IF_BUSY = 7
_ATTEMPTS_IF_BROKEN = 4
_FIRST_WAIT_SECONDS = 0.5  # it doubles with each attempt
_LONGEST_WAIT_SECONDS = 120

_log = logging.getLogger(__name__)


class DownloadError(Exception):
    """A download failed. The message says how.

    Args:
        reason: What happened, such as `HTTP 429 Too Many Requests`.
        attempts: How often a download that fails in this way is worth trying.
        is_unreachable: Whether the connection failed, as opposed to the server's answer.
        asked_wait_seconds: How long the server asked us to wait.
    """

    def __init__(
        self,
        reason: str,
        attempts: int = 1,
        is_unreachable: bool = False,
        asked_wait_seconds: float = 0.0,
    ) -> None:
        super().__init__(reason)
        self.attempts = attempts
        self.is_unreachable = is_unreachable
        self.asked_wait_seconds = asked_wait_seconds


def download(url: str, sha256: str, path: Path) -> None:
    """Make `path` the file at `url`, unless it is already. A file with another checksum is not kept.

    Raises:
        DownloadError: If the last attempt failed.
        WriteError: If the file cannot be written.
    """
    attempt = 1
    while True:
        try:
            return _attempt(url, sha256, path)
        except DownloadError as error:
            if attempt >= error.attempts or error.asked_wait_seconds > _LONGEST_WAIT_SECONDS:
                raise
            back_off_seconds = _FIRST_WAIT_SECONDS * 2 ** (attempt - 1)
            wait_seconds = max(back_off_seconds, error.asked_wait_seconds)
            _log.warning("%s: %s. Trying again in %.3g s.", path.name, error, wait_seconds)
        time.sleep(wait_seconds)
        attempt += 1


def _attempt(url: str, sha256: str, path: Path) -> None:
    """Try the download once."""
    pooch.get_logger().setLevel("WARNING")
    # The network's errors are OSErrors too, so they are taken out before `writing` sees them.
    with writing(path, CACHE_VARIABLE):
        try:
            pooch.retrieve(url, f"sha256:{sha256}", fname=path.name, path=path.parent)
        except requests.RequestException as error:
            raise _network_failure(error) from error
        except ValueError as error:
            reason = f"what came was corrupt, and was discarded (its SHA-256 is not {sha256})"
            raise DownloadError(reason, _ATTEMPTS_IF_BROKEN) from error


def _network_failure(error: requests.RequestException) -> DownloadError:
    """What went wrong in a request, and how often that is worth trying."""
    response = error.response
    if not isinstance(error, requests.HTTPError) or response is None:
        reason = f"the connection failed ({type(error).__name__})"
        return DownloadError(reason, _ATTEMPTS_IF_BROKEN, is_unreachable=True)

    status = response.status_code
    reason = f"the server answered HTTP {status} {response.reason or ''}".rstrip()
    wait_seconds = _asked_wait_seconds(response.headers.get("Retry-After", ""))
    if wait_seconds > 0:
        reason += f", and asked for a wait of {wait_seconds:,.0f} s"
    # GitHub also limits the rate with a 403 that asks for a wait.
    is_busy = status in (408, 429) or status >= 500 or wait_seconds > 0
    attempts = _ATTEMPTS_IF_BUSY if is_busy else 1
    return DownloadError(reason, attempts, asked_wait_seconds=wait_seconds)


def _asked_wait_seconds(retry_after: str) -> float:
    """Read a `Retry-After` header, which holds seconds or a date. Anything else asks for no wait."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0.0
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=UTC)
    return max((moment - datetime.now(UTC)).total_seconds(), 0.0)
