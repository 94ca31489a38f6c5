from hearthstat.runner.snakemake import clear_stale_locks


def test_a_live_runs_lock_is_kept_and_a_dead_ones_removed(tmp_path):
    (lock := tmp_path / "locks/0.output.lock").parent.mkdir()
    lock.touch()
    clear_stale_locks(tmp_path)
    assert not lock.exists()
    lock.touch()  # This process now counts as a live run.
    clear_stale_locks(tmp_path)
    assert lock.exists()
