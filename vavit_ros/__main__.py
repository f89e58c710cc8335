"""`python -m vavit_ros` is `vavit`."""

import sys

from vavit_ros.tools.cli.main import main

sys.exit(main())
