"""`python -m grasp` is the `grasp` command."""

import sys

from grasp.cli import main

sys.exit(main())
