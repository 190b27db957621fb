import pytest

from planner.store import backups, column_mappings, database, works
from planner.store.database import StoreError

from saved_works import STORED, install, loaded, saved


@pytest.mark.parametrize("damaged", [False, True])
def test_a_backup_restores_everything_and_what_it_replaces_is_kept(damaged):
    place = saved()
    column_mappings.remember("headers", {"sheet": "S"})
    backup = backups.content()
    works.delete(place.work)
    if damaged:
        database.path().write_bytes(b"damaged" * 999)
    aside = backups.restore(backup, "backup")
    assert (works.load(place.work)[1], list(column_mappings.recall(["headers"]))) == (place, ["headers"])
    assert aside.read_bytes().startswith(b"damaged" if damaged else b"SQLite")


@pytest.mark.parametrize("name", ["schema-2.sqlite", "replanned-2.sqlite", "promised-5.sqlite"])
def test_one_work_is_restored_beside_the_others_with_its_scenarios_and_releases(name):
    install(name)
    (entry,) = works.entries()
    backup = (STORED / name).read_bytes()
    assert backups.entries(backup, name) == [entry]
    copy = backups.restore_work(backup, name, entry.work)
    assert loaded(copy) == loaded(entry.work).replace(name=f"{entry.title} (2)")
    assert list(works.scenarios(copy)) == list(works.scenarios(entry.work))
    assert [release.at for release in works.releases(copy)] == [release.at for release in works.releases(entry.work)]


@pytest.mark.parametrize("length", [0, 50, 9_000])
def test_a_backup_that_is_cut_short_replaces_nothing(length):
    place = saved()
    with pytest.raises(StoreError, match="no backup"):
        backups.restore(backups.content()[:length], "backup")
    assert works.load(place.work)
