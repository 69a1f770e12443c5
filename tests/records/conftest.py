import pytest


@pytest.fixture
def saved(tmp_path):
    """Save bytes or text under a name, and return the path."""

    def save(content, name="run's å.dat", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture(params=[7, 1 << 16], ids=["tiny chunks", "usual chunks"])
def any_chunks(request, monkeypatch):
    monkeypatch.setattr("jumpstats.records.disk_arrays.CHUNK", request.param)
    monkeypatch.setattr("jumpstats.records.formats.text.BLOCK", 200 * request.param)
