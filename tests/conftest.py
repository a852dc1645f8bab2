import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")
_REFERENCE = (
    os.environ.get("USPSTACK_REFERENCE_DATA")
    and Path(os.environ["USPSTACK_REFERENCE_DATA"]).resolve()
)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def reference():
    if not _REFERENCE:
        pytest.skip("USPSTACK_REFERENCE_DATA is not set")
    return _REFERENCE


@pytest.fixture
def set_block_traces(monkeypatch):
    """Shrinks the core's blocks, so that small gathers span several."""

    def set_to(traces):
        monkeypatch.setattr("uspstack.plan.job.block_traces", lambda *_: traces)

    return set_to
