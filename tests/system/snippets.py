"""Lines for `Site.python`, which runs them with Django set up on that site's data."""

SEED = "from tests.system.seed import seed_every_kind_of_row; seed_every_kind_of_row()\n"
CONTENTS = "from tests.system.contents import print_contents; print_contents()\n"
