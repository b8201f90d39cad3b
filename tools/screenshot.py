"""Takes the README's picture of the HTML page. Needs Chromium on the PATH."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parent.parent
ARGUMENTS = ("--conformance", "fixtures/captures/traffic.har")

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = Path(folder, "report.html")
    command = [sys.executable, "-m", "ucri2_validate", f"--report=html:{report}", *ARGUMENTS]
    subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL)
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    page = browser.new_page(viewport={"width": 960, "height": 600})
    page.goto(report.as_uri())
    identity = page.locator("#identity").bounding_box()
    top = {"x": 0, "y": 0, "width": 960, "height": identity["y"] + identity["height"] + 16}
    page.screenshot(path=ROOT / "docs/page.png", full_page=True, clip=top)
