#!/usr/bin/env python3
"""Opens a report in headless Chromium, wide and narrow, and follows its links.

Fails on a browser error, a missing file or anchor, a request to the network, a page wider than
its window, and a figure's label that is clipped or overlaps another.
"""

import argparse
import base64
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from select import select
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

WIDTHS = {"wide": 1280, "narrow": 375}
PATIENCE_SECONDS = 120
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--remote-debugging-pipe",
]

READ_PAGE = """(() => {
  document.querySelectorAll("details").forEach(part => part.open = true);
  return {
    links: [...document.links].map(link => link.href),
    ids: [...document.querySelectorAll("[id]")].map(element => element.id),
    broken: [...document.images].filter(image => !image.naturalWidth).map(image => image.src),
  };
})()"""

# A label's box has empty room above and below its letters, which may overlap.
CHECK_LABELS = """(() => {
  if (document.querySelector("parsererror")) return ["is not well formed"];
  const frame = document.documentElement.getBoundingClientRect(), problems = [], slack = 1.5;
  const labels = [...document.querySelectorAll("text")]
    .map(label => [label.textContent, label.getBoundingClientRect()]);
  labels.forEach(([text, a], index) => {
    const outside = Math.max(
      frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom);
    if (outside > slack) problems.push(`clips "${text}"`);
    for (const [other, b] of labels.slice(0, index)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      if (Math.min(across, down) > 2 * slack) problems.push(`has "${text}" over "${other}"`);
    }
  });
  return problems;
})()"""


class Tab:
    """One tab, driven through the DevTools protocol over a pair of pipes."""

    def __init__(self, commands: int, replies: int) -> None:
        self.commands, self.replies = commands, replies
        self.unread = b""
        self.events: list[dict[str, Any]] = []
        self.session: dict[str, str] = {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Log", "Network"):
            self.call(f"{domain}.enable")

    def receive(self) -> dict[str, Any]:
        while b"\0" not in self.unread:
            ready, _, _ = select([self.replies], [], [], PATIENCE_SECONDS)
            more = os.read(self.replies, 1 << 20) if ready else b""
            if not more:
                sys.exit("Chromium stopped answering")
            self.unread += more
        text, self.unread = self.unread.split(b"\0", 1)
        message: dict[str, Any] = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def call(self, method: str, **params: Any) -> Any:
        command = {"id": 1, "method": method, "params": params, **self.session}
        os.write(self.commands, json.dumps(command).encode() + b"\0")
        while "id" not in (reply := self.receive()):
            pass
        if "error" in reply:
            sys.exit(f"{method}: {reply['error']}")
        return reply["result"]

    def evaluate(self, script: str) -> Any:
        reply = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        return reply["result"]["value"]

    def resize(self, width: int) -> None:
        self.call(
            "Emulation.setDeviceMetricsOverride",
            width=width,
            height=800,
            deviceScaleFactor=1,
            mobile=False,
        )

    def open(self, file: Path) -> list[str]:
        """Loads a file, and returns what went wrong."""
        self.events.clear()
        self.call("Page.navigate", url=file.as_uri())
        while all(event["method"] != "Page.loadEventFired" for event in self.events):
            self.receive()
        problems = []
        for event in self.events:
            if event["method"] == "Log.entryAdded":
                entry = event["params"]["entry"]
                if entry["level"] == "error":
                    problems.append(f"logs: {entry['text']} {entry.get('url', '')}")
            elif event["method"] == "Network.requestWillBeSent":
                url = event["params"]["request"]["url"]
                if urlsplit(url).scheme not in ("file", "data"):
                    problems.append(f"needs the network for {url}")
        return problems

    def photograph(self, file: Path) -> None:
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        picture = self.call(
            "Page.captureScreenshot", captureBeyondViewport=True, clip={**size, "scale": 1}
        )
        file.write_bytes(base64.b64decode(picture["data"]))


@contextmanager
def chromium() -> Iterator[Tab]:
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        sys.exit("there is no Chromium: install it, or set CHROMIUM to its path")
    # Chromium reads commands from descriptor 3 and replies on 4.
    redirect = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh"]
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [*redirect, program, *FLAGS, *as_root, f"--user-data-dir={profile}"]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as browser:
            assert browser.stdin and browser.stdout
            try:
                yield Tab(browser.stdin.fileno(), browser.stdout.fileno())
            finally:
                browser.terminate()


def check_page(tab: Tab, page: Path, pictures: Path | None) -> tuple[list[str], dict[str, Any]]:
    problems = tab.open(page)
    for name, width in WIDTHS.items() if pictures else ():
        tab.resize(width)
        tab.photograph(Path(pictures or "", f"{page.stem}-{name}.png"))
    content = tab.evaluate(READ_PAGE)
    problems += [f"cannot show {image}" for image in content["broken"]]
    ids = content["ids"]
    problems += [f"has two anchors #{name}" for name in set(ids) if ids.count(name) > 1]
    for width in WIDTHS.values():
        tab.resize(width)
        if tab.evaluate("document.documentElement.scrollWidth") > width:
            problems.append(f"is wider than a window of {width} pixels")
    return problems, content


def check(folder: Path, pictures: Path | None) -> list[str]:
    problems: list[str] = []
    files = [folder / "index.html"]
    anchors: dict[Path, list[str]] = {}
    wanted: set[tuple[Path, Path, str]] = set()
    with chromium() as tab:
        for file in files:
            found: list[str] = []
            if file.suffix == ".svg":
                found = tab.open(file) + tab.evaluate(CHECK_LABELS)
            elif file.suffix == ".html":
                found, content = check_page(tab, file, pictures)
                anchors[file] = content["ids"]
                for link in map(urlsplit, sorted(set(content["links"]))):
                    target = Path(url2pathname(link.path))
                    if link.scheme != "file" or not target.is_relative_to(folder):
                        found.append(f"links outside its folder, to {link.geturl()}")
                    elif not target.is_file() or target.stat().st_size == 0:
                        found.append(f"links to {target.name}, which is missing or empty")
                    else:
                        wanted.add((file, target, link.fragment))
                        files += [target] if target not in files else []
            problems += [f"{file.name} {problem}" for problem in found]
    for source, target, anchor in sorted(wanted):
        if anchor and anchor not in anchors.get(target, []):
            problems.append(f"{source.name} links to {target.name}#{anchor}, which is missing")
    problems += [f"nothing links to {it.name}" for it in folder.iterdir() if it not in files]
    print(f"{len(anchors)} pages, {len(files)} files, {len(problems)} problems")
    return problems


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="such as outputs/report")
    parser.add_argument("--pictures", type=Path, help="a folder for a picture of each page")
    arguments = parser.parse_args()
    if not (arguments.folder / "index.html").is_file():
        sys.exit(f"there is no index.html in {arguments.folder}")
    if arguments.pictures:
        arguments.pictures.mkdir(parents=True, exist_ok=True)
    if problems := check(arguments.folder.resolve(), arguments.pictures):
        sys.exit("\n".join(problems))


if __name__ == "__main__":
    main()
