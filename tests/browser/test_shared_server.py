import os
import re
import shutil
import socket
import subprocess
import time
import zipfile
from contextlib import contextmanager

import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from planner.store import works

from driver import ROOT, Server
from workbooks import RUSH, sheets, xlsx

pytestmark = pytest.mark.browser

SIGN_IN = """
allowed_users = ["Planner@example.com"]
viewers = ["floor@example.com"]
[auth]
redirect_uri = "{address}oauth2callback"
cookie_secret = "a secret that is only for this one test"
client_id = "batch-planner"
client_secret = "secret"
server_metadata_url = "http://localhost:{provider}/.well-known/openid-configuration"
"""
REFUSED = "not on the list of allowed users"


@contextmanager
def with_sign_in(folder, address=None):
    file = folder / "sign-in.toml"
    server = Server("--sign-in", str(file))
    server.address = address or server.address
    addresses = [f"{name}@example.com" for name in ("planner", "floor", "stranger")]
    users = [User(sub=address, claims={"email": address, "email_verified": True}) for address in addresses]
    with run_server_in_thread(user_claims=users) as provider:
        file.write_text(SIGN_IN.format(address=server.address, provider=provider.server_port))
        with server:
            yield server


def sign_in(visit, email, path=""):
    visit.page.goto(visit.address + path)
    visit.page.get_by_role("button", name="Sign in").click()
    visit.page.get_by_placeholder("sub").fill(email)
    visit.page.get_by_role("button", name="Authorize", exact=True).click()


def listen(visit):
    heard = []
    visit.page.on("websocket", lambda socket: socket.on("framereceived", lambda frame: heard.append(frame)))
    return heard


def released(planner, folder):
    sign_in(planner, "planner@example.com")
    planner.settle()
    planner.upload(xlsx(sheets(**RUSH), folder / "confidential.xlsx"))
    planner.settle()
    planner.go("release")
    planner.press("Release this plan")
    expect(planner.page.get_by_role("combobox", name="Compared with")).to_have_value(re.compile("by planner@"))
    return planner


def test_strangers_get_no_data_and_viewers_only_what_is_released(visitor, tmp_path):
    with with_sign_in(tmp_path) as server:
        stranger = visitor(server)
        viewer = visitor(server)
        heard = listen(stranger)
        seen = listen(viewer)
        stranger.page.goto(server.address + "orders")  # cold: the server has run no script yet
        expect(stranger.page.get_by_role("button", name="Sign in")).to_be_visible()
        sign_in(viewer, "floor@example.com")
        expect(viewer.page.get_by_text("No plan has been released yet")).to_be_visible()

        planner = released(visitor(server), tmp_path)
        viewer.expect_figure("Tardiness (h)", "3")  # with no reload
        plan = planner.page.url.partition("?")[2]
        for path in (f"?{plan}", f"data?{plan}", f"saved?{plan}", f"today?view=dispatch&{plan}"):
            stranger.page.goto(server.address + path)
            expect(stranger.page.get_by_role("button", name="Sign in")).to_be_visible()
        sign_in(stranger, "stranger@example.com")
        expect(stranger.page.get_by_text(REFUSED)).to_be_visible()
        frames = b"".join(heard)
        assert b"Sign in" in frames
        assert [word for word in (b"confidential", b"Aoba", b"Tardiness") if word in frames] == []
        assert "'stranger@example.com' is in neither" in (tmp_path / "data/planner.log").read_text()

        planner.upload(xlsx(sheets(), tmp_path / "unreleased.xlsx"))
        planner.settle()
        before = (tmp_path / "data/planner.sqlite").read_bytes()
        for name in ("saved", "data"):
            viewer.page.goto(f"{server.address}{name}?{planner.page.url.partition('?')[2]}")
            viewer.expect_figure("Tardiness (h)", "3")
        assert viewer.page.get_by_test_id("stTopNavLink").all_inner_texts() == ["Plan", "Orders", "Dispatch lists"]
        viewer.page.locator(".st-key-late-0 button").click()
        expect(viewer.page.locator(".st-key-why-late")).to_contain_text("is 2 h late")
        expect(viewer.page.locator(".st-key-edit-forms, .st-key-order-remedies *")).to_have_count(0)
        viewer.page.set_viewport_size({"width": 390, "height": 800})
        viewer.page.goto(server.address)
        expect(viewer.page.locator(".st-key-gantt .barlayer").first).to_be_in_viewport()
        assert viewer.page.locator(".st-key-gantt .js-plotly-plot").bounding_box()["width"] > 300
        viewer.page.set_viewport_size({"width": 1440, "height": 900})
        viewer.page.goto(server.address + "today?view=release")
        expect(viewer.page.locator(".dispatch").first).to_be_visible()
        viewer.go("orders")
        viewer.page.get_by_role("link", name="Dispatch lists").click()
        assert viewer.download("Excel").sheetnames == ["Dispatch by machine", "Dispatch by operator"]
        expect(viewer.page.locator("input[type=file], input[type=number]")).to_have_count(0)
        assert b"unreleased" not in b"".join(seen)
        assert (tmp_path / "data/planner.sqlite").read_bytes() == before


def test_open_tabs_lose_the_rights_that_their_user_loses(visitor, tmp_path):
    with with_sign_in(tmp_path) as server:
        planner = released(visitor(server), tmp_path)
        file = tmp_path / "sign-in.toml"
        page = planner.page
        granted = file.read_text()
        downloads = []
        page.on("download", lambda download: downloads.append(download))
        removed = granted.replace("Planner@", "another@")
        for withdrawn, then in ((removed, REFUSED), (removed.replace("floor@", "planner@"), "On the floor")):
            file.write_text(granted)
            page.goto(server.address + "saved")
            planner.idle()
            file.write_text(withdrawn)
            for label in ("Download a backup", "Export to Excel"):
                page.get_by_role("button", name=label).click()
            expect(page.get_by_test_id("stDownloadButtonError")).to_have_count(2)
            page.get_by_role("button", name="Delete").click()
            page.get_by_role("button", name="Delete for good").click()
            expect(page.get_by_text("your rights have changed")).to_be_visible()
            expect(page.get_by_text(then)).to_be_visible()
            assert (downloads, [entry.releases for entry in works.entries()]) == ([], [1])

        file.write_text(removed)  # the viewer's tab finds that out by itself
        expect(page.get_by_text(REFUSED)).to_be_visible()


@contextmanager
def nginx(folder, port, upstream):
    """The manual's example, with this test's names, ports and certificate."""
    if not shutil.which("nginx"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    (example,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/server.md").read_text(encoding="utf-8"), re.DOTALL)
    for old, new in {
        "443": f"127.0.0.1:{port}",
        "8501": upstream,
        "/etc/ssl": folder,
        "example.com": "localhost",
    }.items():
        example = example.replace(old, str(new))
    certify = (
        "openssl req -x509 -nodes -newkey rsa:2048 -subj /CN=planner.localhost -keyout planner.key -out planner.crt"
    )
    subprocess.run(certify.split(), cwd=folder, capture_output=True, check=True)
    places = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    frame = f"daemon off; master_process off; pid nginx.pid; events {{}} http {{access_log off; {places} {example}}}"
    (folder / "nginx.conf").write_text(frame)
    with subprocess.Popen(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            while process.poll() is None and not (folder / "nginx.pid").exists():
                time.sleep(0.05)
            yield
        finally:
            process.terminate()


def test_behind_nginx_signing_in_leads_to_the_bookmark_and_a_large_upload_arrives(visitor, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with with_sign_in(tmp_path, f"https://planner.localhost:{port}/") as server, nginx(tmp_path, port, server.port):
        planner = visitor(server)
        sign_in(planner, "planner@example.com", "orders?sample=small")
        expect(planner.page.get_by_text("Synthetic sample: Small")).to_be_visible()
        expect(planner.page.get_by_text("Late orders only")).to_be_visible()
        cookies = [
            cookie for cookie in planner.page.context.cookies(server.address) if cookie["name"].startswith("_streamlit")
        ]
        assert {cookie["secure"] for cookie in cookies} == {True}
        hours = {round((cookie["expires"] - time.time()) / 3600) for cookie in cookies if "_user" in cookie["name"]}
        assert hours == {12}
        with zipfile.ZipFile(book := xlsx(sheets(**RUSH), tmp_path / "rush.xlsx"), "a") as archive:
            archive.writestr("xl/media/photo.bin", bytes(2 << 20))  # nginx stops at 1 MB unless told otherwise
        planner.upload(book)
        planner.settle()
        planner.expect_figure("Tardiness (h)", "3")
