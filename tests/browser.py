"""Starts a labsupport command that serves JupyterLab, and drives it in headless Chromium."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys
import time

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# A folder's name with the signs that mean something in an address, a pattern or a template.
AWKWARD = "Łukasz's 100% term%20one #2 [a] {b} (c+d) $5 & e" + "?" * (os.name != "nt")
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]


@contextlib.contextmanager
def chromium(flags=()):
    """Yield an empty page."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[*_QUIET, *flags])
        page = browser.new_page(viewport={"width": 1300, "height": 1000})
        page.set_default_timeout(120_000)
        yield page


def microphone_flags(wav):
    """Return the flags that make a file the microphone. It is refused until a test grants it."""
    fake = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-audio-capture={wav}"]
    return [*fake, "--deny-permission-prompts"]


@contextlib.contextmanager
def served(command, folder, home, theme="JupyterLab Light", flags=()):
    """Yield the browser page that `labsupport COMMAND FOLDER` would open.

    `home` is scratch, and `flags` go to Chromium.
    """
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},  # every cell is in the page
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "apputils-extension/themes": {"theme": theme},
    }
    for name, values in settings.items():
        path = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))
    environment = {
        **os.environ,
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "JUPYTER_RUNTIME_DIR": str(home / "runtime"),
    }
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--no-browser", f"--port={port}", "--ip=127.0.0.1", "--IdentityProvider.token=t"]
    options += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    arguments = [sys.executable, "-m", "labsupport", command, folder, *options]
    server = subprocess.Popen(arguments, env=environment)
    try:
        # Jupyter opens the browser on this file, which forwards to the first page.
        while not (opener := next((home / "runtime").glob("*-open.html"), None)):
            assert server.poll() is None, "the server has stopped"
            time.sleep(0.2)
        with chromium(flags) as page:
            page.goto(opener.as_uri())
            page.wait_for_url("http://127.0.0.1:*/**")
            yield page
    finally:
        server.terminate()
        server.wait()


def accessible(page, selector):
    """Return the role, name, value and properties of what Chromium tells a screen reader."""
    session = page.context.new_cdp_session(page)
    root = session.send("Runtime.evaluate", {"expression": f"document.querySelector({selector!r})"})
    tree = session.send("Accessibility.queryAXTree", {"objectId": root["result"]["objectId"]})
    session.detach()
    return [
        {key: node.get(key, {}).get("value") for key in ("role", "name", "value")}
        | {item["name"]: item["value"].get("value") for item in node.get("properties", [])}
        for node in tree["nodes"]
        if not node["ignored"]
    ]


def run_all(page):
    """Run every cell of the notebook in front, and wait until the last has run."""
    page.wait_for_function(
        "jupyterapp.shell.currentWidget?.sessionContext?.session?.kernel?.status === 'idle'"
    )
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => 0)")
