"""The live network's frame rate in Chromium: python -m benchmarks.live_network [PAGE]

The CPU time is that of all Chromium's processes, so with no graphics card it includes the painting.
"""

import sys
from pathlib import Path

from tools import ROOT
from tools.common import browser

SETTINGS = {"calm": "neurons=64", "ping-pong": "neurons=64&noise=1&delay=1"}
SCREENS = {"desktop": (1366, 1000, 1), "phone": (375, 1000, 3)}
SECONDS = 3

COUNT_FRAMES = """async seconds => {
    let frames = 0;
    document.querySelector('scn-live').stage.addEventListener('draw', () => frames++);
    await new Promise(done => setTimeout(done, 1000 * seconds));
    return frames;
}"""


def main() -> None:
    built = ROOT / "_build" / "html" / "chapters" / "live_network.html"
    url = Path(sys.argv[1] if sys.argv[1:] else built).resolve().as_uri()
    with browser.chromium() as chromium:
        system = chromium.new_browser_cdp_session()

        def cpu_seconds() -> float:
            processes = system.send("SystemInfo.getProcessInfo")["processInfo"]
            return float(sum(process["cpuTime"] for process in processes))

        for screen, (width, height, density) in SCREENS.items():
            for name, setting in SETTINGS.items():
                page = chromium.new_page(
                    viewport={"width": width, "height": height}, device_scale_factor=density
                )
                browser.visit(page, f"{url}#{setting}")
                page.wait_for_timeout(2000)
                began = cpu_seconds()
                frames = page.evaluate(COUNT_FRAMES, SECONDS)
                cost = 1000 * (cpu_seconds() - began) / frames
                print(f"{screen}, {name}: {frames / SECONDS:.0f} frames/s, {cost:.1f} CPU ms each")
                page.close()


if __name__ == "__main__":
    main()
