"""Markers for what a test needs, and `--quick`, which leaves the marked tests out and says so."""

import os
from collections import Counter

import pytest
from django.db import connection

MARKERS = {
    "browser": "need Chromium",
    "services": "need PostgreSQL, Redis or an S3 server",
    "shared_data": "need the public recordings in ../shared/data",
    "system": "start a whole site",
    "slow": "take long",
}
IS_THOROUGH = bool(os.environ.get("GAITPORTAL_TEST_THOROUGH"))
"""Whether to run what is too slow for every commit: each role on each route, and the tests listed next."""
_THOROUGH_ONLY = (
    "tests/browser/test_accessibility.py::test_every_page",
    "tests/browser/test_main_job.py::test_a_classifier",
    "tests/routes/test_italian.py::test_the_demo",
    "tests/releases/test_data.py::test_a_postgresql_database_that_the_first_release_wrote",
    "tests/system/faults/test_study_work.py::test_freezing[composed]",
    "tests/system/faults/test_study_work.py::test_an_import_of_events[composed]",
    "tests/system/faults/test_study_work.py::test_a_bulk_upload[composed]",
    "tests/system/faults/test_study_work.py::test_a_randomisation",
    "tests/system/faults/test_study_work.py::test_an_external_validation",
    "tests/system/faults/test_study_work.py::test_a_daily_recording",
    "tests/system/faults/test_study_work.py::test_a_monitoring_alert",
    "tests/system/test_tutorial.py",
    "tests/system/test_install.py::test_an_installed_copy_does_the_main_job[wheel",
    # CI causes each of the slow faults on one of the two set-ups.
    "tests/system/faults/test_faults.py::test_a_worker_killed_during_an_extraction[composed",
    "tests/system/faults/test_faults.py::test_a_worker_killed_during_training[composed",
    "tests/system/faults/test_faults.py::test_the_server_killed_during_uploads[composed",
    "tests/system/faults/test_faults.py::test_the_database_restarted_during_a_job[embedded",
    "tests/system/faults/test_imports.py::test_a_worker_killed_in_each_phase_of_a_large_import[composed",
    "tests/system/test_backup.py::test_sqlite_to_sqlite",
    "tests/system/test_backup.py::test_an_upgrade_starts",
    "tests/system/test_up.py::test_every_process_ends_with_the_command[2-0]",
    "tests/system/test_up.py::test_every_process_ends_with_the_command[15-0]",
    "tests/analysis/learning/test_validation.py::test_the_permutation_test",
)
_BY_FIXTURE = {
    "open_page": "browser",
    "postgres": "services",
    "redis_server": "services",
    "s3": "services",
    "shared_data": "shared_data",
    "demo_site": "system",
    "empty_site": "system",
}
_BY_FOLDER = {"tests/system/": "system", "tests/routes/": "slow"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="skip the tests that have a marker of this project")
    parser.addoption("--timely", action="store_true", help="leave out the longest tests, unless thorough")


def pytest_configure(config):
    for name, meaning in MARKERS.items():
        config.addinivalue_line("markers", f"{name}: tests that {meaning}")
    config.addinivalue_line("markers", "only_on(vendor): tests of what only one kind of database does")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    def is_wanted(item):
        if (only_on := item.get_closest_marker("only_on")) and only_on.args != (connection.vendor,):
            return False
        return IS_THOROUGH or not (config.getoption("timely") and item.nodeid.startswith(_THOROUGH_ONLY))

    config.hook.pytest_deselected(items=[item for item in items if not is_wanted(item)])
    items[:] = filter(is_wanted, items)
    for item in items:
        names = {name for fixture, name in _BY_FIXTURE.items() if fixture in item.fixturenames}
        names |= {name for folder, name in _BY_FOLDER.items() if item.nodeid.startswith(folder)}
        for name in names:
            item.add_marker(name)
        marked = [name for name in MARKERS if item.get_closest_marker(name)]
        if marked and config.getoption("quick"):
            item.add_marker(pytest.mark.skip(reason=f"tests that {MARKERS[marked[0]]} (-m {marked[0]})"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and os.environ.get("CI") and not item.config.getoption("quick"):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skipped test: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter, config):
    reasons = Counter(report.longrepr[2] for report in terminalreporter.stats.get("skipped", ()))
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"Skipped {count}: {reason.removeprefix('Skipped: ')}")
    if config.getoption("quick"):
        terminalreporter.write_line("`scripts/test --all` runs those too.")
    if config.getoption("timely") and not IS_THOROUGH:
        terminalreporter.write_line("Left out, unless GAITPORTAL_TEST_THOROUGH is set:")
        terminalreporter.write_line("\n".join(f"  {name}" for name in _THOROUGH_ONLY))
