import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from decouplegym.data import InputError, caiso225
from decouplegym.data.grids.sources import Source, fetch, sources

CONTENT = b"CORONADO\nCHOLLA\n"
SHA256 = hashlib.sha256(CONTENT).hexdigest()


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("DECOUPLEGYM_DATA", raising=False)
    monkeypatch.setenv("DECOUPLEGYM_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.requests += 1
            self.send_response(200)
            self.end_headers()
            self.wfile.write(httpd.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.body, httpd.requests = CONTENT, 0
        httpd.source = Source(
            "caiso225/Buses.txt", f"http://127.0.0.1:{httpd.server_port}/Buses.txt", SHA256
        )
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield httpd
        httpd.shutdown()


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
