"""Headless Chromium, as a ruler for pages."""

import json
import os
import shutil
import subprocess

import pytest

from tests.repro.reports.html.pages import parse

_NAMES = "chromium", "chromium-browser", "google-chrome"
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --virtual-time-budget=10000 --dump-dom"
)
# A report allows no script, so it is measured from a page around it, which allows no request.
_HARNESS = """<!DOCTYPE html><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline';
 font-src data:">
<body><script>
(async () => {
  const results = [];
  for (const [html, width] of %s) {
    const frame = document.createElement("iframe");
    frame.style = `width: ${width}px; height: 800px`;
    frame.srcdoc = html;
    await new Promise(loaded => { frame.onload = loaded; document.body.append(frame); });
    const page = frame.contentDocument;
    await page.fonts.load('1em "padmm math"');
    results.push((%s)(page, frame.contentWindow));
    frame.remove();
  }
  return results;
})().catch(String).then(results => { document.body.textContent = JSON.stringify(results); });
</script>"""


def measure(function, pages, folder):
    """What the JavaScript `function(page, window)` returns for each (html, width)."""
    program = next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        required = os.environ.get("PADMM_REQUIRE_BROWSER") == "1"
        (pytest.fail if required else pytest.skip)("Chromium is not on PATH")
    harness, profile = folder / "harness.html", folder / "profile"
    data = json.dumps(pages).replace("<", r"\u003c")
    harness.write_text(_HARNESS % (data, function), encoding="utf-8")
    profile.mkdir()
    command = [program, *_FLAGS.split(), f"--user-data-dir={profile}", harness.as_uri()]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    done = subprocess.run(command, capture_output=True, check=True, timeout=300)
    results = json.loads(parse(done.stdout.decode()).body.get_text())
    assert isinstance(results, list), results
    return results
