import sys

from mvrcg.toolkit.cli import main

sys.exit(main())
