"""The download, against a server of the test's own on loopback."""

import email.utils
import http.server
import io
import subprocess
import sys
import tarfile
import threading
import time
import types

import pytest

import pyvjj
from pyvjj.ancillary import download, transfer
from pyvjj.ancillary.locate import at_hand, download_folder
from pyvjj.ancillary.published import PublishedData
from pyvjj.checks.published_files import check_published_files
from pyvjj.errors import MissingDataError, PyvjjWarning

PREFIX = "antares-results-0123/antares_results/Vjj/"
TREE = PREFIX + "qggqll/mhv/gluonspp_tree"


def pack(members):
    """A name maps to the content of a file, or to the target of a link."""
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz", compresslevel=1) as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname = tarfile.SYMTYPE, content
                archive.addfile(member)
            else:
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


@pytest.fixture(scope="module")
def members(shared):
    root = shared / "antares-results"
    return {PREFIX + path.relative_to(root).as_posix(): path.read_bytes() for path in root.glob("*/*/*")}


@pytest.fixture(scope="module")
def archive(members):
    return pack(members)


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = self.server.archive
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            if fault[1]:
                self.send_header("Retry-After", fault[1])
            self.end_headers()
            return
        self.path = fault or self.path
        if self.path == "/hung-up":
            return
        if self.path == "/silent":
            self.server.closing.wait(10)
            return
        if self.path == "/together":
            self.server.meeting.wait(60)
        status = {"/moved": 302, "/loop": 302, "/gone": 404, "/broken": 500}.get(self.path, 200)
        self.send_response(status)
        self.send_header("Location", "/loop" if self.path == "/loop" else "/archive")
        if self.path != "/cut-unannounced":
            self.send_header("Content-Length", str(len(body) if status == 200 else 0))
        self.end_headers()
        if status == 200:
            self.wfile.write(body[: len(body) // 2] if self.path.startswith("/cut") else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def pauses(monkeypatch):
    """The waits between attempts, which are noted and not made."""
    noted = []
    clock = types.SimpleNamespace(sleep=noted.append, time=time.time, monotonic=lambda: time.monotonic() + sum(noted))
    monkeypatch.setattr(transfer, "time", clock)
    return noted


@pytest.fixture
def serve(fresh_machine, archive, pauses, monkeypatch):
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.closing, server.meeting = [], threading.Event(), threading.Barrier(2)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()

    def start(path="/archive", content=archive, faults=()):
        server.archive, server.faults = content, list(faults)
        monkeypatch.setenv("PYVJJ_DATA_URL", f"http://127.0.0.1:{server.server_port}{path}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("PYVJJ_OFFLINE", "0")
        return server

    yield start
    server.closing.set()
    server.shutdown()
    server.server_close()


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_redirect_is_followed_and_the_files_are_kept(serve, cli, tmp_path):
    server = serve("/moved")
    assert cli("fetch", "--json").json["folders"]["gluons_mhv"]["basis"] == str(download_folder() / "gluons_mhv")
    cli("fetch", "--out", tmp_path / "out")
    assert server.requests == ["/moved", "/archive"]
    assert check_published_files(PublishedData(tmp_path / "out")).passed


@pytest.mark.parametrize(
    ("path", "changes", "message"),
    [
        ("/gone", None, "404"),
        ("/broken", None, "500"),
        ("/loop", None, "302"),
        ("/silent", None, "timed out"),
        ("/cut", None, "cut short"),
        ("/cut-unannounced", None, "ended before"),
        ("/archive", {TREE: b"0 0 1\n53 0 0\n"}, "gluonspp_tree does not have the published checksum"),
        ("/archive", {TREE: "gluonspp_1L_Nf0"}, "lacks 1 of the files"),
        ("/archive", b"<html>Please log in</html>", "not a gzip file"),
    ],
)
def test_a_failure_says_what_to_do_and_leaves_the_cache_as_it_was(serve, members, monkeypatch, path, changes, message):
    server = serve(path, pack(members | changes) if isinstance(changes, dict) else changes) if changes else serve(path)
    if path == "/silent":
        monkeypatch.setattr(transfer, "SILENCE_SECONDS", 0.1)
    download.store_files({("gluons_mhv", "gluonspp_tree"): members[TREE]}, download_folder())
    before, data = files_in(download_folder()), PublishedData()
    with pytest.raises(MissingDataError, match=f"(?s){message}.*--data or PYVJJ_DATA"):
        data.folder("gluons_mhv")
    requests = len(server.requests)
    with pytest.raises(MissingDataError):
        data.folder("quarks_nmhv")
    assert files_in(download_folder()) == before and len(server.requests) == requests


def test_passing_faults_are_tried_again_with_growing_pauses(serve, pauses, monkeypatch, members):
    monkeypatch.setattr(transfer, "SILENCE_SECONDS", 1)
    serve(faults=[(503, None), "/cut", "/cut-unannounced", "/hung-up", "/silent"])
    assert sorted(download.download_files().values()) == sorted(members.values())
    assert pauses == [2, 4, 8, 16, 32]


def test_retry_after_is_honoured_as_seconds_and_as_a_date(serve, pauses, capsys):
    date = email.utils.formatdate(time.time() + 300, usegmt=True)
    serve(faults=[(429, "45"), (403, "70"), (503, date), (429, "soon"), (429, "0")])
    download.download_files()
    assert pauses == [45, 70, pytest.approx(300, abs=30), 16, 32]
    assert "429" in capsys.readouterr().err


@pytest.mark.parametrize(("fault", "message"), [((429, "3600"), "3600 s"), ((404, "5"), "404"), ((403, None), "403")])
def test_it_gives_up_at_once_where_waiting_cannot_help(serve, pauses, fault, message):
    server = serve(faults=[fault])
    with pytest.raises(MissingDataError, match=message):
        download.download_files()
    assert not pauses and len(server.requests) == 1


def test_a_server_that_cannot_be_reached_is_not_waited_for(serve, pauses):
    server = serve()
    server.shutdown()
    server.server_close()
    with pytest.raises(MissingDataError, match="refused"):
        download.download_files()
    assert not pauses


def test_asking_whether_the_files_are_at_hand_downloads_nothing(serve):
    server = serve()
    assert not at_hand() and not server.requests
    PublishedData().fetch()
    assert at_hand() and len(server.requests) == 1


def test_only_a_published_name_causes_a_download(serve, cli, tmp_path):
    server = serve()
    pyvjj.load_remainder("quarkspm", loops=1)
    cli("export", "gluonspp", "--out", tmp_path / "out")
    cli("verify", "--only", "published-files")
    cli("convert", "own/quarks_nmhv/coeff_3.tex", "--to", "text")
    assert not server.requests
    cli("convert", "quarks_nmhv/coeff_3.tex", "--to", "text")
    assert len(server.requests) == 1


def test_unexpected_paths_are_left_in_the_archive(serve, members, tmp_path):
    strays = {
        "../stray": b"x",
        str(tmp_path / "stray"): b"x",
        PREFIX + "../../../../stray": b"x",
        PREFIX + "qggqll": "..",
    }
    serve(content=pack(strays | {PREFIX + "qggqll/mhv/__init__.py": b"x"} | members))
    PublishedData().folder("gluons_mhv")
    assert sorted(files_in(tmp_path).values()) == sorted(members.values())


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ARCHIVE_BYTES", 1000, "larger than"),
        ("MAX_ARCHIVE_BYTES", 2_000_000, "unpacks to"),
        ("MAX_ARCHIVE_FILES", 10, "unpacks to"),
        ("TOTAL_SECONDS", -1, "took more"),
    ],
)
def test_limits(serve, monkeypatch, limit, value, message):
    serve()
    monkeypatch.setattr(download if limit.startswith("MAX") else transfer, limit, value)
    with pytest.raises(MissingDataError, match=message):
        download.download_files()


def test_offline_means_no_request(serve, monkeypatch, cli):
    server = serve()
    monkeypatch.setenv("PYVJJ_OFFLINE", "1")
    assert "PYVJJ_OFFLINE" in cli("fetch", status=2).stderr and not server.requests


def test_a_damaged_cache_is_downloaded_again(serve, members, monkeypatch):
    server = serve()
    tree = PublishedData().folder("gluons_mhv") / "gluonspp_tree"
    tree.write_bytes(b"0 0 7\n")
    with monkeypatch.context() as offline, pytest.raises(MissingDataError, match="gluonspp_tree is damaged"):
        offline.setenv("PYVJJ_OFFLINE", "1")
        PublishedData().matrix("gluonspp", 0, 0)
    assert PublishedData().matrix("gluonspp", 0, 0).values == (-1,)
    assert tree.read_bytes() == members[TREE] and len(server.requests) == 2


def test_a_cache_that_cannot_be_written_is_done_without(serve, fresh_machine):
    serve()
    fresh_machine.write_text("a file in the way")
    with pytest.warns(PyvjjWarning, match="this run only"):
        assert PublishedData().matrix("gluonspp", 0, 0).values == (-1,)


def test_two_processes_at_once(serve, members, fresh_machine):
    server = serve("/together")
    script = "from pyvjj.ancillary import locate, published\nlocate._beside_checkout = locate._in_wheel = list\n"
    processes = [subprocess.Popen([sys.executable, "-c", script + "published.PublishedData().fetch()"]) for _ in "ab"]
    assert [process.wait(120) for process in processes] == [0, 0] and len(server.requests) == 2
    assert sorted(files_in(fresh_machine).values()) == sorted(members.values())
