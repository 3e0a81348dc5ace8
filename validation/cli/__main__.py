"""The command, as `python -m validation.cli`."""

import sys

from validation.cli import main

sys.exit(main())
