import pytest

from ringembed import read_problem


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formats")

    def read(content, *args, suffix="", **kwargs):
        """Read `content` from a file. In a string, ' / ' is a line end."""
        content = content.replace(" / ", "\n").encode() if isinstance(content, str) else content
        path = folder / f"problem{suffix}"
        path.unlink(missing_ok=True)  # Some file systems flush a file that is overwritten.
        path.write_bytes(content)
        return read_problem(path, *args, **kwargs)

    return read
