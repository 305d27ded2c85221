"""The server of cwarp learn --live. tests/browser/test_live.js has the page's side."""

import http.client
import json
import signal
import socket
import urllib.parse

import pytest
from conftest import COMMAND_SECONDS, wait_until

DEPOSIT = "deposit for 4 from employer to account"


class Classroom:
    def __init__(self, cwarp, **env):
        env = {"DISPLAY": None, "WAYLAND_DISPLAY": None} | env
        self.running = cwarp.start("learn", "straggler", "--live", env=env)
        self.running.wait_until(lambda: self.running.stdout.endswith("\n"), "the address")
        self.address = urllib.parse.urlsplit(self.running.stdout.strip())

    def ask(self, path, body=None, **headers):
        link = http.client.HTTPConnection(self.address.netloc, timeout=COMMAND_SECONDS)
        try:
            link.request("GET" if body is None else "POST", path, body, headers)
            reply = link.getresponse()
            return reply.status, reply.read().decode()
        finally:
            link.close()

    def rerun(self, **changes):
        status, text = self.ask(self.address.path + "run", json.dumps(changes))
        assert status == 200, text
        return json.loads(text)["traces"][0]

    def end(self):
        """Under the sanitizers, this is where a leak shows."""
        self.running.signal_group(signal.SIGINT)
        self.running.wait(expect=130)


@pytest.fixture
def room(cwarp):
    started = Classroom(cwarp)
    yield started
    started.end()
    assert not list(cwarp.tmpdir.iterdir()) and not list(cwarp.folder.iterdir())


def test_each_change_alters_the_run_and_not_its_result(room):
    written = room.rerun()
    assert written["summary"]["rollbacks"] == 1
    for changes, figure, value in [
        ({"delays": {DEPOSIT: -9}}, "eventsRolledBack", 0),
        ({"event_ms": [1, 20]}, "rollbacks", 0),
        ({"save_every": 9}, "eventsCoasted", 1),
    ]:
        changed = room.rerun(**changes)
        assert changed["summary"][figure] == value != written["summary"][figure]
        assert changed["fingerprint"] == written["fingerprint"]


def test_only_the_token_on_loopback_is_served(cwarp, room):
    path = room.address.path
    assert room.address.hostname == "127.0.0.1" and len(path) == 34
    listener = f"0100007F:{room.address.port:04X} 00000000:0000 0A"
    with open("/proc/net/tcp", encoding="ascii") as sockets:
        assert listener in sockets.read().replace("7F000001", "0100007F")
    assert room.ask(path)[0] == room.ask(path, Host="localhost:8000")[0] == 200

    other = Classroom(cwarp)
    for wrong in ["/", "/run", path[:-2] + "/", path[:-2] + "x/", other.address.path]:
        for status, text in [room.ask(wrong), room.ask(wrong + "run", "{}")]:
            assert status == 403 and "token is wrong" in text
    other.end()
    for host in ["example.org", "127.0.0.1.example.org", "localhost.example.org:80", ""]:
        assert room.ask(path, Host=host)[0] == 403
    for origin in ["http://example.org", "http://127.0.0.1:1", "null"]:
        assert room.ask(path + "run", "{}", Origin=origin)[0] == 403
    assert room.ask(path + "run", "{}", Origin=f"http://{room.address.netloc}")[0] == 200


def test_a_browsers_command_line_has_a_ticket_for_one_visit(cwarp, tmp_path):
    opener, opened = tmp_path / "xdg-open", tmp_path / "opened"
    opener.write_text('#!/bin/sh\necho "$1" > opened\n')
    opener.chmod(0o755)
    room = Classroom(cwarp, DISPLAY="any", PATH=tmp_path)
    ticket = urllib.parse.urlsplit(wait_until(lambda: opened.exists() and opened.read_text()))
    assert ticket.netloc == room.address.netloc and ticket.path != room.address.path
    assert room.ask(ticket.path + "run", "{}")[0] == 403
    assert room.ask(ticket.path) == (303, room.address.path)
    assert room.ask(ticket.path)[0] == 403
    room.end()


def test_a_bad_request_gets_its_cause_and_the_server_goes_on(room):
    path = room.address.path
    for body, cause in [
        ("", "expected"), ("[1]", "only delays"), ('{"speed": 1}', "only delays"),
        ('{"save_every": 0}', "from 1 to"), ('{"event_ms": [1]}', "needs 2 numbers"),
        ('{"delays": {"x": "y"}}', "number"), ("[" * 60000, "depth"),
    ]:
        status, text = room.ask(path + "run", body)
        assert status == 400 and cause in text
    assert room.ask(path + "run")[0] == room.ask(path + "../index.html")[0] == 404
    assert room.ask(path + "run", "", **{"Content-Length": "65537"})[0] == 413
    assert room.ask(path, Cookie="x" * 32768)[0] == 431
    with pytest.raises(ConnectionError):
        room.ask(path + "run", iter([b" " * 65536, b"{}"]))

    with socket.create_connection(("127.0.0.1", room.address.port)) as stalled:
        head = f"POST {path}run HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{{"
        stalled.sendall(head.encode())
        assert room.rerun()["summary"]["rollbacks"] == 1


def test_a_connection_beyond_the_limit_is_closed_and_the_others_are_served(room):
    place = ("127.0.0.1", room.address.port)
    links = [socket.create_connection(place, COMMAND_SECONDS) for _ in range(33)]
    assert links[32].recv(1) == b""
    links[31].sendall(f"GET {room.address.path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
    assert links[31].recv(12) == b"HTTP/1.1 200"
    for link in links:
        link.close()
