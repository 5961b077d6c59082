"""The Record button on a bare page in Chromium, whose microphone is a file.

tests/test_browser.py presses the same button in JupyterLab.
"""

import base64
import contextlib

import numpy as np
import pytest
import soundfile
from browser import CHROMIUM, chromium, microphone_flags
from helpers import sine

from labsupport.display import recording

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH"),
]

# Stands in for anywidget, and keeps what is sent and every track that the page is given.
PAGE = """<meta charset="utf-8"><div id="el"></div><script type="module">
import widget from "./microphone.js";
Object.assign(window, { sent: [], given: [] });
const ask = navigator.mediaDevices?.getUserMedia.bind(navigator.mediaDevices);
if (ask) navigator.mediaDevices.getUserMedia = async (wishes) => {
  const stream = await ask(wishes);
  given.push(...stream.getTracks().map((track) => [track, track.getSettings()]));
  return stream;
};
const text = (bytes) => btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
const send = (content, _, [buffer]) => sent.push([content, text(new Uint8Array(buffer))]);
window.removeWidget = widget.render({ model: { get: () => 2, send }, el });
</script>"""
RELEASED = "n => given.length === n && given.every(([track]) => track.readyState === 'ended')"


@contextlib.contextmanager
def button_page(control, flags):
    """Yield a page with the button. Its requests are answered here, and reach no network."""
    files = {"": (PAGE, "text/html"), "microphone.js": (control.record._esm, "text/javascript")}
    others = []

    def answer(route):
        name = route.request.url.removeprefix("http://127.0.0.1/")
        others.extend({name} - {*files, "favicon.ico"})
        body, kind = files.get(name, ("", "text/plain"))
        route.fulfill(body=body, content_type=f"{kind}; charset=utf-8")

    with chromium(flags) as page:
        page.route("**/*", answer)
        page.goto("http://127.0.0.1/")
        yield page
    assert others == []


def test_a_take_is_unprocessed_and_bounded_and_frees_the_microphone(tmp_path):
    soundfile.write(tmp_path / "voice.wav", sine(330, 10, 48000, 0.1), 48000)
    control = recording("scale", fs=8000)
    with button_page(control, microphone_flags(tmp_path / "voice.wav")) as page:
        record, status = page.get_by_role("button", name="Record"), page.get_by_role("status")
        record.click()
        status.get_by_text("The microphone was refused").wait_for()

        page.context.grant_permissions(["microphone"])
        record.click()  # and it stops by itself
        page.wait_for_function("sent.length === 1")
        assert page.evaluate(RELEASED, 1) and status.inner_text() == ""
        settings = page.evaluate("given[0][1]")
        filters = ("echoCancellation", "noiseSuppression", "autoGainControl")
        assert [settings[name] for name in filters] == [False] * 3

        # The page presses these itself, so that a busy computer cannot make the test late.
        for count, action in [(2, "el.firstChild.click()"), (3, "removeWidget()")]:
            page.evaluate(f"""() => {{
              const watch = new MutationObserver(() => {{
                if (el.textContent.includes("1 s left")) {{ watch.disconnect(); {action}; }}
              }});
              watch.observe(el.firstChild, {{ childList: true }});
            }}""")
            record.click()
            page.wait_for_function(RELEASED, arg=count)
        for content, samples in page.evaluate("sent"):
            control.record._handle_custom_msg(content, [base64.b64decode(samples)])

    whole, stopped = control.uploads.values()
    assert (len(whole), len(stopped)) == (16000, pytest.approx(8000, abs=100))
    # Medians, since a busy computer drops a few blocks.
    spectra = np.abs(np.fft.rfft(whole.reshape(-1, 800))) / 400
    assert np.median(spectra.argmax(axis=1)) * 10 == 330
    assert np.median(spectra.max(axis=1)) == pytest.approx(0.1, rel=0.05)


def test_a_missing_microphone_gets_one_sentence():
    with button_page(recording("scale"), flags=[]) as page:
        kinds = "navigator.mediaDevices.enumerateDevices().then(all => all.map(one => one.kind))"
        if "audioinput" in page.evaluate(kinds):
            pytest.skip("needs a computer without a microphone")
        page.context.grant_permissions(["microphone"])
        record, status = page.get_by_role("button", name="Record"), page.get_by_role("status")
        record.click()
        status.get_by_text("No microphone was found").wait_for()
        assert record.is_enabled() and page.evaluate("sent") == []

        page.evaluate("delete Navigator.prototype.mediaDevices")  # as on a page without https
        record.click()
        status.get_by_text("only to a page on localhost or https").wait_for()
