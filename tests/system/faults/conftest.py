from contextlib import ExitStack

import pytest

from tests.support.services import S3, running_postgres
from tests.system.faults.disks import own_disk
from tests.system.faults.setups import Composed, Embedded
from tests.system.faults.study import Study

SETUPS = {name: pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in ("embedded", "composed")}


def only_on(setup):
    return pytest.mark.parametrize("study", [SETUPS[setup]], indirect=True)


@pytest.fixture(scope="package", params=SETUPS.values())
def study(request, tmp_path_factory):
    """To add a fault: act through this study, break its `site`, then call `assert_nothing_lost`."""
    folder = tmp_path_factory.mktemp(request.param)
    with ExitStack() as stack:
        if request.param == "embedded":
            site = Embedded(folder, stack.enter_context(own_disk(folder / "disk"))).migrated()
        else:
            site = Composed(
                folder, stack.enter_context(running_postgres()), stack.enter_context(S3.running())
            )
        stack.enter_context(site.running())
        yield Study(site)
