import sqlite3
from contextlib import closing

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


@pytest.mark.parametrize("length", [0, 50, 9_000, -100])
def test_a_backup_that_is_cut_short_replaces_nothing(length):
    place = saved()
    with pytest.raises(StoreError, match="no backup"):
        backups.restore(backups.content()[:length], "backup")
    assert works.load(place.work)


def with_a_spoilt_part(content):
    """SQLite's own check does not look into the rows."""
    with closing(sqlite3.connect(database.path())) as connection:
        (part,) = connection.execute("SELECT content FROM parts ORDER BY length(content) DESC").fetchone()
    return content.replace(part[20:40], bytes(20))


@pytest.mark.parametrize("damage", [lambda content: b"", lambda content: content[:-100], with_a_spoilt_part])
def test_damaged_work_is_neither_opened_nor_backed_up_nor_restored_and_can_be_replaced(damage):
    place = saved()
    backup = backups.content()
    damaged = damage(database.path().read_bytes())
    with pytest.raises(StoreError, match="no backup, or a damaged one"):
        backups.restore(damaged, "backup")
    database.path().write_bytes(damaged)
    for action in (lambda: works.load(place.work), backups.content):
        with pytest.raises(StoreError, match="work is damaged"):
            action()
    assert (backups.restore(backup, "backup").read_bytes(), works.load(place.work)[1]) == (damaged, place)
    database.path().write_bytes(damaged)
    assert [backups.restore_work(backup, "backup", place.work)] == [entry.work for entry in works.entries()]
