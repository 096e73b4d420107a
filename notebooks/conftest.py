"""How nbval runs the notebooks."""

import os
from collections.abc import Generator
from unittest.mock import patch

import pytest

from replication.machinery.workspace import COMMITTED_ONLY, project_root

_STARTUP = project_root() / "replication" / "machinery" / "no_pictures.py"
# It checks the committed outputs, so its kernels must not see a reader's own runs.
os.environ[COMMITTED_ONLY] = "1"
os.environ["MATPLOTLIBRC"] = str(_STARTUP.with_name("matplotlibrc"))


def pytest_itemcollected(item: pytest.Item) -> None:
    """The cells of a notebook share a kernel, so they must go to the same test process."""
    item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup() -> Generator[None, None, None]:
    """A kernel renders no pictures and starts no workers: the tests already fill the cores."""
    with patch.dict(os.environ, OMP_NUM_THREADS="1", PYTHONSTARTUP=str(_STARTUP)):
        return (yield)
