import os
from pathlib import Path

import pytest

from tests.worlds import World

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout. CI must have it."""
    if not (SHARED / "studies").is_dir():
        stop = pytest.fail if os.environ.get("GEOWIND_REQUIRE_SHARED") else pytest.skip
        stop("needs the third-party data in ../shared, which is not part of the project")
    return SHARED


@pytest.fixture
def world(tmp_path):
    return World(tmp_path)


@pytest.fixture(scope="session")
def coast_result(tmp_path_factory):
    """The made-up coast, screened once. Tests only read it."""
    return World(tmp_path_factory.mktemp("coast")).screen()
