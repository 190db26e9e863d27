import os

import pytest
from support import python

from ringembed.experiments._journal import NAME, open_journal

SETTINGS = {"seed": 0, "sizes": (8, 16)}
VERSION_1 = (
    b'{"format": "ringembed-study", "format_version": 1, '
    b'"settings": {"seed": 0, "sizes": [8, 16]}}\n'
    b'{"task": "a", "result": {"x": 1.5}}\n'
    b'{"task": "b", "result": {"x": 2}}\n'
)


def results(folder):
    with open_journal(folder, SETTINGS) as journal:
        return journal.results


def test_version_1_is_written_and_read(tmp_path):
    with open_journal(tmp_path, SETTINGS) as journal:
        journal.add("a", {"x": 1.5})
        journal.add("b", {"x": 2})
    assert (tmp_path / NAME).read_bytes() == VERSION_1
    assert results(tmp_path) == {"a": {"x": 1.5}, "b": {"x": 2}}


def test_a_file_torn_at_any_byte_keeps_every_finished_result(tmp_path):
    for length in range(VERSION_1.index(b"\n"), len(VERSION_1) + 1):
        (tmp_path / NAME).write_bytes(torn := VERSION_1[:length])
        with open_journal(tmp_path, SETTINGS) as journal:
            assert len(journal.results) == torn.count(b"}}") - 1
            for key, x in ("a", 1.5), ("b", 2):
                if key not in journal.results:
                    journal.add(key, {"x": x})
        assert (tmp_path / NAME).read_bytes() == VERSION_1


@pytest.mark.skipif(os.name != "posix", reason="needs resource limits")
def test_a_full_disk_loses_nothing(tmp_path):
    code = f"""if True:
        import itertools, pathlib, resource
        from ringembed.experiments._journal import open_journal
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        try:
            with open_journal(pathlib.Path(), {SETTINGS}) as journal:
                for k in itertools.count():
                    journal.add(str(k), dict(x=k))
        except OSError as error:
            print(k, error)
    """
    finished, message = python(code, cwd=tmp_path).split(maxsplit=1)
    assert "run again to resume" in message
    assert results(tmp_path) == {str(k): {"x": k} for k in range(int(finished))}


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (VERSION_1.replace(b'"seed": 0', b'"seed": 7'), "its seed is 7, not 0"),
        (VERSION_1.replace(b'version": 1', b'version": 2'), "format version 2"),
        (b"somebody's notes", "not a file of ringembed's"),
    ],
)
def test_another_file_is_refused_and_left_alone(content, reason, tmp_path):
    (tmp_path / NAME).write_bytes(content)
    with pytest.raises(ValueError, match=reason):
        results(tmp_path)
    assert (tmp_path / NAME).read_bytes() == content


def test_a_folder_in_use_is_refused(tmp_path):
    with open_journal(tmp_path, SETTINGS), pytest.raises(ValueError, match="in use by another run"):
        results(tmp_path)
