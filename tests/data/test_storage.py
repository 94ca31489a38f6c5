import json

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from hearthstat.data.storage import atomic, read_record, write_record
from hearthstat.errors import HearthstatError


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "out.txt").write_text("old")
    (tmp_path / ".partial-1-out.txt").write_text("from a killed run")
    with pytest.raises(KeyboardInterrupt), atomic(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.txt", "old")]


def test_tables_survive_json_exactly(tmp_path):
    frame = pd.DataFrame(
        {
            "x": [np.pi, np.nan],
            "n": pd.array([1, None], "Int64"),
            "t": pd.period_range("1990Q4", periods=2, freq="Q"),
            "s": ["é", None],
            "b": [True, False],
        }
    )
    write_record(tmp_path / "r.json", {"nested": {"frame": frame}})
    assert_frame_equal(read_record(tmp_path / "r.json")["nested"]["frame"], frame, check_exact=True)
    assert "NaN" not in (tmp_path / "r.json").read_text()


@pytest.mark.parametrize(
    ("content", "message"), [(json.dumps({"format_version": 99}), "Upgrade"), ("{", "Delete it")]
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, content, message):
    (tmp_path / "r.json").write_text(content)
    with pytest.raises(HearthstatError, match=message):
        read_record(tmp_path / "r.json")
