import http.client
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from planner.dashboard.server import hosts, settings, sign_in, start
from planner.dashboard.server.settings import Settings
from planner.dashboard.server.sign_in import SignIn
from planner.model.faults import InputError
from planner.store.permissions import Role

ROOT = Path(__file__).parents[2]
# The product, with a browser that says what it found, and with no way to ask for this computer's addresses.
WITH_BROWSER = """
import http.client, os, sys, webbrowser
from streamlit import net_util
from planner import cli

def browse(address):
    connection = http.client.HTTPConnection(address.split("/")[2])
    connection.request("GET", "/")
    print("opened", address, connection.getresponse().status, flush=True)

webbrowser.open = browse
net_util.get_external_ip = net_util.get_internal_ip = lambda: print("looked up", flush=True)
sys.exit(cli.main())
"""
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


def free_port():
    with socket.create_server(("localhost", 0)) as probe:
        return probe.getsockname()[1]


def status(port, path="/", **headers):
    with closing(http.client.HTTPConnection("127.0.0.1", port, 30)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status


def test_the_browser_opens_a_second_start_finds_the_first_and_foreign_pages_are_refused():
    port = free_port()
    variables = os.environ | {"BROWSER": "any", "PYTHONIOENCODING": "utf-8"}
    command = [sys.executable, "-c", WITH_BROWSER, "serve", "--port", str(port)]
    address = f"http://localhost:{port}/"
    options = {"cwd": ROOT, "env": variables, "encoding": "utf-8", "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "--language", "ja"], **options) as first:
        try:
            assert first.stdout.readline() == f"opened {address} 200\n"
            second = subprocess.run(command, check=True, timeout=120, **options)
            assert (second.stdout, "already running" in second.stderr) == (f"opened {address} 200\n", True)
            stream = {"path": "/_stcore/stream", **UPGRADE}
            assert status(port, **stream, Origin=f"http://127.0.0.1:{port}") == 101
            assert status(port, **stream, Origin="http://evil.example") == 403
            assert status(port, **stream, Host="evil.example", Origin="http://evil.example") == 403
            assert status(port, Host="evil.example") == 403
        finally:
            first.kill()
        rest, messages = first.communicate()
    assert (rest, f"起動しました: {address}" in messages, "Ctrl+C" in messages) == ("", True, True)


def test_a_port_of_another_program_is_passed_over_or_named():
    with socket.create_server(("localhost", 0)) as other:
        taken = other.getsockname()[1]
        free = free_port()
        assert start._port("localhost", [taken, free], seconds_to_answer=0.1) == (free, False)
        with pytest.raises(InputError, match=f"Port {taken} is taken"):
            start._port("localhost", [taken], seconds_to_answer=0.1)


@pytest.mark.parametrize(
    ("host", "local", "trusted"),
    [
        *((name, True, True) for name in ("localhost:8501", "127.0.0.1", "[::1]:8501")),
        *((name, False, True) for name in ("KEIKAKU-PC:8501", "192.168.1.20:8501", "[fe80::1]", "keikaku-pc.local")),
        *((name, False, True) for name in ("pc7.aoba.co.jp", "alias.aoba.co.jp.", "plan.example.com")),
        *((name, False, False) for name in ("evil.co.jp", "localhost.evil.example", "10.0.0.1.evil.example", "", "[")),
    ],
)
def test_the_names_that_a_server_answers_to(host, local, trusted, monkeypatch):
    monkeypatch.setattr(hosts, "_full_name", lambda: "pc7.aoba.co.jp")
    assert hosts.answers_to(host) == local
    monkeypatch.setattr(settings, "current", Settings("0.0.0.0", None, True, ("https://Plan.example.com/",)))
    assert hosts.answers_to(host) == trusted


def test_a_domain_in_which_anybody_can_register_is_not_the_offices(monkeypatch):
    monkeypatch.setattr(settings, "current", Settings("0.0.0.0", trusted_network=True))
    monkeypatch.setattr(hosts, "_full_name", lambda: "aoba.co.jp")
    assert [hosts.answers_to(name) for name in ("aoba.co.jp", "evil.co.jp")] == [True, False]


@pytest.mark.parametrize(
    ("claim", "claims", "role", "refusal"),
    [
        ("email", {"email": "ANN@example.com", "email_verified": True}, Role.PLANNER, ""),
        ("email", {"email": "line-1@example.com", "email_verified": "true"}, Role.VIEWER, ""),
        ("email", {"email": "ann@example.com"}, Role.NOBODY, "if it never does, user_claim can name"),
        ("email", {"email": "ann@example.com", "email_verified": "False"}, Role.NOBODY, "not verified"),
        ("email", {"email": "ann@example.com", "iat": time.time() - 13 * 3600}, Role.NOBODY, ""),
        ("email", {"upn": "ann@example.com"}, Role.NOBODY, "no claim 'email'; user_claim can name one of ['iat'"),
        ("upn", {"upn": "ann@example.com", "email_verified": False}, Role.PLANNER, ""),
        ("sub", {"sub": "ANN@example.com"}, Role.NOBODY, "sub 'ANN@example.com' is in neither"),
    ],
)
def test_who_is_admitted_and_why_not(claim, claims, role, refusal):
    rules = SignIn({}, ["ann@example.com"], ["Line-1@example.com", "ann@example.com"], claim, 12)
    visitor = rules.visitor({"is_logged_in": True, "iat": time.time()} | claims)
    assert (visitor.role, refusal in visitor.refusal, bool(visitor.refusal)) == (role, True, bool(refusal))


def test_a_sign_in_file_of_the_first_release_is_read_and_a_misplaced_line_is_named(tmp_path):
    keys = ("redirect_uri", "cookie_secret", "client_id", "client_secret", "server_metadata_url")
    text = 'allowed_users = ["ann"]\n[auth]\n' + "".join(f'{key} = "{"x" * 32}"\n' for key in keys)
    (file := tmp_path / "sign-in.toml").write_text(text)
    assert (sign_in.read(file).viewers, sign_in.read(file).user_claim) == ([], "email")
    file.write_text(text + 'viewers = ["bob"]')
    with pytest.raises(InputError, match="misplaced: viewers"):
        sign_in.read(file)


def test_the_manuals_secret_is_refused_and_its_command_makes_one_that_is_not(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/server.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    (file := tmp_path / "sign-in.toml").write_text(example)
    with pytest.raises(InputError, match="could be guessed"):
        sign_in.read(file)
    (program,) = re.findall(r'python -c "(.*?)"', manual)
    secret = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.strip()
    file.write_text(re.sub('(?<=cookie_secret = ").*(?=")', secret, example))
    assert sign_in.read(file).auth["cookie_secret"] == secret
