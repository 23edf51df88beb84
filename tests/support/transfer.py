"""The bytes that Chromium receives for a page, headers included."""

from typing import NamedTuple

FIRST_VISIT_KB, NEXT_VISIT_KB = 700, 100
_ALL_DRAWN = """() => {
  const charts = [...document.querySelectorAll("figure.chart:not(details:not([open]) *)")];
  return charts.length && charts.every((chart) => "drawn" in chart.dataset);
}"""


class Transfer(NamedTuple):
    first_kb: float
    next_kb: float


def transfer(page, address):
    """A visit with an empty cache, and then another, each until its charts are drawn.

    The browser offers only gzip, as it does to another host over plain HTTP.
    """
    received = []
    network = page.context.new_cdp_session(page)
    network.send("Network.enable")
    network.send("Network.setExtraHTTPHeaders", {"headers": {"Accept-Encoding": "gzip, deflate"}})
    network.on("Network.loadingFinished", lambda event: received.append(event["encodedDataLength"]))

    def visit_kb():
        page.goto("about:blank")
        received.clear()
        assert page.goto(address).ok, address
        page.wait_for_function(_ALL_DRAWN)
        page.wait_for_load_state("networkidle")
        return sum(received) / 1000

    page.goto("about:blank")
    network.send("Network.clearBrowserCache")
    found = Transfer(visit_kb(), visit_kb())
    network.detach()
    return found
