import hashlib
import socket
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from decouplegym.data import InputError, caiso225
from decouplegym.data.grids import download
from decouplegym.data.grids.sources import Source, fetch, sources

CONTENT = b"CORONADO\nCHOLLA\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def waits(monkeypatch):
    """The seconds that downloads would have slept."""
    asked = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=asked.append))
    return asked


class Handler(BaseHTTPRequestHandler):
    """Gives the server's `script` of bad answers, one to a request, and then its `body`."""

    def do_GET(self):
        self.server.requests += 1
        answer = self.server.script.pop(0) if self.server.script else 200
        if answer == "hang up":
            return
        status, retry_after = answer if isinstance(answer, tuple) else (answer, None)
        self.send_response(200 if status == "cut short" else status)
        if retry_after is not None:
            self.send_header("Retry-After", retry_after)
        self.send_header("Content-Length", len(self.server.body))
        self.end_headers()
        self.wfile.write(self.server.body[:5] if status == "cut short" else self.server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch, waits):
    monkeypatch.delenv("DECOUPLEGYM_DATA", raising=False)
    monkeypatch.setenv("DECOUPLEGYM_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.body, httpd.requests, httpd.script = CONTENT, 0, []
        httpd.source = Source(
            "caiso225/Buses.txt", f"http://127.0.0.1:{httpd.server_port}/Buses.txt", SHA256
        )
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


@pytest.mark.parametrize("answer", [429, 408, 500, 502, 503, "hang up", "cut short"])
def test_a_busy_server_or_a_broken_connection_is_tried_again(server, waits, answer):
    server.script = [answer] * 3
    assert fetch([server.source])[server.source.name].read_bytes() == CONTENT
    assert waits == [0.5, 1, 2]


def test_the_wait_is_what_the_server_asks_for(server, waits, caplog):
    in_a_minute = format_datetime(datetime.now(UTC) + timedelta(seconds=60), usegmt=True)
    server.script = [(429, "7"), (503, in_a_minute), (403, "9"), (429, "soon"), (429, "-3")]
    fetch([server.source])
    assert waits == [7, pytest.approx(50, abs=10), 9, 4, 8]
    assert "Buses.txt: the server answered HTTP 429" in caplog.text


@pytest.mark.parametrize(
    ("answer", "requests", "words"),
    [
        (429, 7, "HTTP 429 Too Many Requests"),
        (404, 1, "HTTP 404 Not Found"),
        ((429, "3600"), 1, "a wait of 3,600 s"),
    ],
)
def test_giving_up_shows_the_status_and_a_rerun_continues(server, answer, requests, words):
    both = [replace(server.source, name="caiso225/First.txt"), server.source]
    server.script = [200] + [answer] * requests
    with pytest.raises(InputError, match=f"{words}.*same command again") as caught:
        fetch(both)
    assert "network" not in str(caught.value)
    assert len(fetch(both)) == 2
    assert server.requests == 1 + requests + 1


def test_a_cache_that_cannot_be_written_is_named_and_not_retried(server, waits, tmp_path):
    (tmp_path / "data").write_text("a file where the folder should be")
    with pytest.raises(InputError, match=r"cannot write .*Buses\.txt.*DECOUPLEGYM_CACHE"):
        fetch([server.source])
    assert waits == []


def test_a_download_is_cached_and_fetched_again_if_damaged(server):
    for _ in range(2):
        path = fetch([server.source])[server.source.name]
    assert (path.read_bytes(), server.requests) == (CONTENT, 1)
    path.write_bytes(b"rot")
    assert (fetch([server.source])[server.source.name].read_bytes(), server.requests) == (
        CONTENT,
        2,
    )


def test_a_corrupt_download_is_refused_and_not_kept(server, tmp_path):
    server.body = CONTENT[:-3]
    with pytest.raises(InputError, match="corrupt"):
        fetch([server.source])
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_without_a_network_the_message_says_what_to_put_where(server):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        source = Source(
            "caiso225/Buses.txt", f"http://127.0.0.1:{deaf.getsockname()[1]}/Buses.txt", SHA256
        )
        with pytest.raises(
            InputError, match=r"(?s)DECOUPLEGYM_DATA=DIR.*DIR/caiso225/Buses\.txt.*SIPLIB"
        ):
            fetch([source])


def test_a_data_folder_is_checked_and_never_filled(server, tmp_path, monkeypatch):
    monkeypatch.setenv("DECOUPLEGYM_DATA", str(tmp_path))
    with pytest.raises(InputError, match=r"is missing.*fetch https://.*a0e205f1"):
        caiso225()
    (tmp_path / "caiso225").mkdir()
    (tmp_path / server.source.name).write_bytes(b"edited")
    with pytest.raises(InputError, match="damaged or edited"):
        fetch([server.source])
    assert server.requests == 0


def test_every_checksum_matches_the_published_files(real_data):
    assert len(fetch(sources(""))) == len(sources("")) > 50
