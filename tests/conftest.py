import json
import os
from functools import cache
from pathlib import Path

import matplotlib
import pytest

import gentime as gt
from gentime._cli.main import main

matplotlib.use("agg")

SHARED = Path(__file__).resolve().parents[2] / "shared"


def unavailable(reason):
    """Skip, except in CI, which must have everything."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        unavailable("the reference data (../shared) is absent")
    return SHARED


@pytest.fixture(scope="session")
def known(shared):
    return json.loads((shared / "data" / "models.json").read_text())


@pytest.fixture(scope="session")
def release(shared):
    return cache(lambda name: gt.read(shared / "data" / f"{name}.RData"))


@pytest.fixture
def command(capsys):
    def run(*arguments):
        status = main([str(x) for x in arguments])
        return status, *capsys.readouterr()

    return run
