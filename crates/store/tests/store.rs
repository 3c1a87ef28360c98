use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, SystemTime};

use beskid_digest::Digest;
use beskid_store::{ArtifactId, Cache, Stamp, Stamps, Store, folder_name};
use tempfile::TempDir;

const ID: ArtifactId<'_> = ArtifactId { package: "describe", key: "abc", triple: "x86_64-unknown-linux-gnu" };

fn new_store() -> (TempDir, Store) {
    let workspace = TempDir::new().unwrap();
    let store = Store::new(workspace.path());
    (workspace, store)
}

fn list(store: &Store, folder: &str) -> Vec<PathBuf> {
    fs::read_dir(store.workspace_root().join(folder)).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn age(path: &Path, hours: u64) {
    File::open(path).unwrap().set_modified(SystemTime::now() - Duration::from_secs(hours * 3600)).unwrap();
}

fn read_object(store: &Store, id: ArtifactId<'_>) -> Option<Vec<u8>> {
    store.artifacts().read(id, |folder| fs::read(folder.join("mod.o")).unwrap())
}

#[test]
fn an_artifact_is_published_replaced_and_removed() {
    let (workspace, store) = new_store();
    assert_eq!(read_object(&store, ID), None);
    assert!(!store.artifacts().remove_package("describe").unwrap());
    assert!(!workspace.path().join(".beskid").exists());

    store.artifacts().publish(ID, &[("mod.o", b"one")]).unwrap();
    assert_eq!(ID.path(), ".beskid/obj/mods/describe/abc/x86_64-unknown-linux-gnu");
    assert_eq!(fs::read(workspace.path().join(ID.path()).join("mod.o")).unwrap(), b"one");
    assert_eq!(fs::read_to_string(workspace.path().join(".beskid/.gitignore")).unwrap(), "*\n");

    store.artifacts().publish(ID, &[("mod.o", b"two")]).unwrap();
    assert_eq!(read_object(&store, ID).unwrap(), b"two");

    assert!(store.artifacts().remove_package("describe").unwrap());
    assert_eq!(read_object(&store, ID), None);
    assert!(list(&store, ".beskid/obj/tmp").is_empty());
}

#[test]
fn readers_see_whole_artifacts_while_others_replace_and_remove_them() {
    let (_workspace, store) = new_store();
    let artifacts = store.artifacts();
    thread::scope(|scope| {
        for writer in 0..8u8 {
            scope.spawn(move || {
                for turn in 0..25 {
                    if turn % 10 == 9 {
                        artifacts.remove_package(ID.package).unwrap();
                    }
                    artifacts.publish(ID, &[("a", &[writer, turn]), ("b", &[writer, turn])]).unwrap();
                    let read = |folder: &Path| {
                        let first = fs::read(folder.join("a"));
                        thread::yield_now();
                        (first, fs::read(folder.join("b")))
                    };
                    if let Some((a, b)) = artifacts.read(ID, read) {
                        assert_eq!(a.unwrap(), b.unwrap());
                    }
                }
            });
        }
    });
}

#[test]
fn no_package_id_leaves_its_folder_or_shares_one() {
    let (_workspace, store) = new_store();
    let long = "é".repeat(300);
    let ids = ["..", ".", "", "../../x", "/etc", "a/b", "a%2Fb", "a\0b", "a\\b", &long, &format!("{long}x")];
    for package in ids {
        store.artifacts().publish(ArtifactId { package, ..ID }, &[("mod.o", package.as_bytes())]).unwrap();
    }
    assert_eq!(list(&store, ".beskid/obj/mods").len(), ids.len());
    for package in ids {
        assert_eq!(read_object(&store, ArtifactId { package, ..ID }).unwrap(), package.as_bytes());
    }
    assert_eq!(folder_name("Acme.json-mod_2"), "Acme.json-mod_2");
}

#[test]
fn only_the_latest_keys_of_a_package_are_kept() {
    let (workspace, store) = new_store();
    for edit in 0..20 {
        let id = ArtifactId { key: &format!("k{edit}"), ..ID };
        store.artifacts().publish(id, &[("mod.o", b"")]).unwrap();
        age(workspace.path().join(id.path()).parent().unwrap(), 100 - edit);
    }
    assert_eq!(list(&store, ".beskid/obj/mods/describe").len(), 16);
    assert!(read_object(&store, ArtifactId { key: "k3", ..ID }).is_none());
    assert!(read_object(&store, ArtifactId { key: "k4", ..ID }).is_some());
}

#[test]
fn what_a_killed_build_left_is_swept_once_it_is_old() {
    let (workspace, store) = new_store();
    let [old, recent] = ["old", "recent"].map(|name| workspace.path().join(".beskid/obj/tmp").join(name));
    fs::create_dir_all(old.join("artifact")).unwrap();
    fs::create_dir_all(&recent).unwrap();
    age(&old, 2);
    store.artifacts().publish(ID, &[("mod.o", b"")]).unwrap();
    assert_eq!(list(&store, ".beskid/obj/tmp"), [recent]);
}

const PACKS: &str = ".beskid/cache/entries";

fn key(number: u8) -> Digest {
    Digest([number; Digest::LEN])
}

/// One build that puts one entry.
fn commit(cache: &Cache, number: u8, bytes: &[u8]) {
    cache.put(key(number), bytes);
    cache.commit(Vec::new);
}

fn size_on_disk(store: &Store) -> u64 {
    list(store, PACKS).iter().map(|pack| pack.metadata().unwrap().len()).sum()
}

#[test]
fn the_cache_gives_back_only_what_this_version_put_under_this_key() {
    let (_workspace, store) = new_store();
    let cache = store.cache("1");
    commit(&cache, 1, b"text");
    assert_eq!(store.cache("1").get(key(1)).unwrap(), b"text");
    assert_eq!(store.cache("2").get(key(1)), None);
    assert_eq!(cache.get(key(2)), None);
    assert_eq!(store.cache("2").import(cache.export([key(1)])), 0);

    let pack = list(&store, PACKS).remove(0);
    let mut bytes = fs::read(&pack).unwrap();
    let row = bytes.windows(Digest::LEN).position(|window| window == key(1).0).unwrap();
    bytes[row..][..Digest::LEN].copy_from_slice(&key(2).0);
    fs::write(pack, bytes).unwrap();
    let cache = store.cache("1");
    assert_eq!((cache.get(key(1)), cache.get(key(2))), (None, None));

    commit(&cache, 2, b"");
    assert_eq!(cache.get(key(2)).unwrap(), b"");
}

#[test]
fn every_cut_and_every_changed_byte_is_a_miss() {
    let (_workspace, store) = new_store();
    commit(&store.cache("1"), 1, b"some result");
    let pack = list(&store, PACKS).remove(0);
    let whole = fs::read(&pack).unwrap();
    for offset in 0..whole.len() {
        let mut changed = whole.clone();
        changed[offset] ^= 1;
        for damaged in [&whole[..offset], &changed] {
            fs::write(&pack, damaged).unwrap();
            assert_eq!(store.cache("1").get(key(1)), None);
        }
    }
    commit(&store.cache("1"), 1, b"some result");
    assert_eq!(store.cache("1").get(key(1)).unwrap(), b"some result");
}

#[test]
fn many_builds_leave_few_packs_and_the_newest_value_of_each_key() {
    let (_workspace, store) = new_store();
    let watching = store.cache("1");
    for build in 0..100 {
        commit(&store.cache("1"), build % 10, &[build]);
        assert!(list(&store, PACKS).len() <= 8);
    }
    watching.refresh();
    assert!((0..10).all(|number| watching.get(key(number)).unwrap() == [90 + number]));
}

#[test]
fn the_cache_keeps_to_its_bound_and_drops_the_least_recently_used() {
    const BOUND: u64 = 32 * 4096;
    let (_workspace, store) = new_store();
    commit(&store.cache("older"), 0, &[0; 4000]);
    let cache = store.cache("1").with_bound(BOUND);
    for number in 0..100 {
        cache.put(key(number), &[number; 4000]);
        assert!(number < 7 || cache.get(key(7)).is_some());
        cache.commit(|| vec![key(3)]);
        assert!(size_on_disk(&store) <= BOUND);
    }
    assert!([3, 7, 99].into_iter().all(|number| cache.get(key(number)).is_some()));
    assert!((8..30).all(|number| cache.get(key(number)).is_none()));
    assert_eq!(store.cache("older").get(key(0)), None);
}

#[test]
fn the_bound_never_evicts_what_the_current_build_uses() {
    let (_workspace, store) = new_store();
    let cache = store.cache("1").with_bound(4096);
    for number in 0..40 {
        cache.put(key(number), &[number; 40_000]);
        cache.commit(|| vec![key(0), key(1)]);
        let next = store.cache("1");
        assert!([0, number.min(1), number].into_iter().all(|used| next.get(key(used)).is_some()));
        assert!(size_on_disk(&store) < 7 * 41_000);
    }
}

#[test]
fn an_export_adds_to_another_cache_and_replaces_nothing() {
    let [(_first, from), (_second, to)] = [new_store(), new_store()];
    let (from, to) = (from.cache("1"), to.cache("1"));
    (1..=3).for_each(|number| from.put(key(number), b"theirs"));
    to.put(key(1), b"ours");
    assert_eq!(to.import(from.export([key(1), key(2), key(9)])), 1);
    assert_eq!([1, 2, 3].map(|number| to.get(key(number))), [Some(b"ours".to_vec()), Some(b"theirs".to_vec()), None]);
    assert_eq!(to.import(b"not an export".to_vec()), 0);
    assert_eq!(to.import_replacing(from.export([key(1), key(2)])), 1);
    assert_eq!(to.get(key(1)).unwrap(), b"theirs");
}

#[test]
fn a_stamp_settles_with_time_and_damaged_stamps_are_forgotten() {
    let (workspace, store) = new_store();
    let stamp = Stamp::of(&workspace.path().metadata().unwrap());
    let written = workspace.path().metadata().unwrap().modified().unwrap();
    assert!(!stamp.is_settled(written) && stamp.is_settled(written + Duration::from_secs(4)));

    store.save_stamps("Src", &Stamps::new(vec![(stamp, key(1))]));
    assert_eq!([store.stamps("Src").digest(stamp), store.stamps("Other").digest(stamp)], [Some(key(1)), None]);
    let file = list(&store, ".beskid/cache/stamps").remove(0);
    let mut bytes = fs::read(&file).unwrap();
    let last_of_digest = bytes.len() - Digest::LEN - 1;
    bytes[last_of_digest] ^= 1;
    fs::write(file, bytes).unwrap();
    assert_eq!(store.stamps("Src").digest(stamp), None);
}

#[test]
fn old_bundles_are_pruned_but_never_one_in_use() {
    let (workspace, store) = new_store();
    let folder = |number: u64| workspace.path().join(format!(".beskid/bundles/b{number}"));
    for number in 0..20 {
        fs::create_dir_all(folder(number)).unwrap();
        age(&folder(number), 100 - number);
    }
    store.prune_bundles(&[folder(0).join("packages/0")]);
    assert_eq!(Vec::from_iter((0..20).filter(|&number| folder(number).exists())), [0, 12, 13, 14, 15, 16, 17, 18, 19]);
}

#[test]
fn a_store_that_cannot_be_written_is_empty() {
    let (workspace, store) = new_store();
    // Permissions would not stop root, but a file in the folder's place stops everyone.
    fs::write(workspace.path().join(".beskid"), "").unwrap();
    commit(&store.cache("1"), 1, b"lost");
    assert_eq!(store.cache("1").get(key(1)), None);
    assert!(store.artifacts().publish(ID, &[("mod.o", b"")]).is_err());
    assert_eq!(read_object(&store, ID), None);
}

#[test]
fn a_build_reads_back_all_that_it_has_put_even_if_the_store_is_lost_meanwhile() {
    let value = |number: u8| vec![number; 100_000];
    let has_all = |cache: &Cache| (0..30).all(|number| cache.get(key(number)) == Some(value(number)));
    for is_lost in [false, true] {
        let (workspace, store) = new_store();
        let cache = store.cache("1");
        (0..20).for_each(|number| cache.put(key(number), &value(number)));
        assert_eq!(store.cache("1").get(key(0)), None);
        if is_lost {
            fs::remove_dir_all(workspace.path().join(".beskid")).unwrap();
        }
        (20..30).for_each(|number| cache.put(key(number), &value(number)));
        assert!(has_all(&cache));
        cache.commit(Vec::new);
        assert!(has_all(&cache));
        assert_eq!(has_all(&store.cache("1")), !is_lost);
    }
}
