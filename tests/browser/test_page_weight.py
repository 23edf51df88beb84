"""The demo's heaviest chart pages stay light. `benchmarks/page_weight.py` measures a large study's."""

from tests.support.transfer import FIRST_VISIT_KB, NEXT_VISIT_KB, transfer


def test_a_chart_page_is_light_and_the_next_visit_lighter(demo_site, browse):
    demo_site.wait_until_idle()
    model = demo_site.api("models/")["results"][0]["id"]
    walk = demo_site.api("recordings/?protocol=6mwt")["results"][0]["id"]
    page = browse("admin")
    for address in (f"/models/{model}/", f"/recordings/{walk}/review/"):
        first_kb, next_kb = transfer(page, address)
        # Plotly alone weighs more than the lower bound, so the cache was empty.
        assert 300 < first_kb < FIRST_VISIT_KB, address
        assert 5 < next_kb < NEXT_VISIT_KB, address

    page.goto("/accounts/", wait_until="networkidle")
    assert not page.evaluate("'Plotly' in window")
