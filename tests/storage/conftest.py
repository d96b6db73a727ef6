import pytest

from support.range_server import running_server


@pytest.fixture
def server(monkeypatch):
    pytest.importorskip("fsspec")
    pytest.importorskip("aiohttp")
    monkeypatch.setattr("wvc.storage.network.PAUSES", (0.001,) * 4)
    with running_server() as server:
        yield server
