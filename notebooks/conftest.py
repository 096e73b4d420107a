"""nbval checks the committed outputs, so its kernels must not see a reader's own runs."""

import os

from replication.machinery.workspace import COMMITTED_ONLY

os.environ[COMMITTED_ONLY] = "1"
