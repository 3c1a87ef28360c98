use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::{Duration, SystemTime};

use beskid_store::{ArtifactId, Store, folder_name};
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

#[test]
fn the_cache_gives_back_only_what_this_version_put_under_this_key() {
    let (_workspace, store) = new_store();
    let cache = store.cache("1");
    cache.save(&[1; 32], &("text", 7u32));
    assert_eq!(store.cache("1").load(&[1; 32]), Some(("text".to_owned(), 7u32)));
    assert_eq!(store.cache("2").get(&[1; 32]), None);
    assert_eq!(cache.get(&[2; 32]), None);

    cache.put(&[2; 32], b"");
    assert_eq!(cache.get(&[2; 32]).unwrap(), b"");
    let [a, b] = list(&store, ".beskid/cache/entries").try_into().unwrap();
    let (first, second) = (fs::read(&a).unwrap(), fs::read(&b).unwrap());
    fs::write(a, second).unwrap();
    fs::write(b, first).unwrap();
    assert_eq!((cache.get(&[1; 32]), cache.get(&[2; 32])), (None, None));
}

#[test]
fn every_cut_and_every_changed_byte_is_a_miss() {
    let (_workspace, store) = new_store();
    let cache = store.cache("1");
    cache.put(&[1; 32], b"some result");
    let entry = list(&store, ".beskid/cache/entries").remove(0);
    let whole = fs::read(&entry).unwrap();
    for offset in 0..whole.len() {
        let mut changed = whole.clone();
        changed[offset] ^= 1;
        for damaged in [&whole[..offset], &changed] {
            fs::write(&entry, damaged).unwrap();
            assert_eq!(cache.get(&[1; 32]), None);
        }
    }
    cache.put(&[1; 32], b"some result");
    assert_eq!(cache.get(&[1; 32]).unwrap(), b"some result");
}

#[test]
fn the_cache_keeps_to_its_bound_and_drops_the_least_recently_used() {
    let (_workspace, store) = new_store();
    let cache = store.cache("1").with_bound(32 * 4096);
    for key in 0..20 {
        cache.put(&[key; 32], b"old");
    }
    list(&store, ".beskid/cache/entries").iter().for_each(|entry| age(entry, 1));
    assert!(cache.get(&[7; 32]).is_some());
    for key in 20..45 {
        cache.put(&[key; 32], b"new");
        assert!(list(&store, ".beskid/cache/entries").len() <= 32);
    }
    assert!([7].into_iter().chain(20..45).all(|key| cache.get(&[key; 32]).is_some()));

    cache.put(&[99; 32], &[0; 32 * 4096]);
    assert_eq!(cache.get(&[99; 32]), None);
}

#[test]
fn a_store_that_cannot_be_written_is_empty() {
    let (workspace, store) = new_store();
    // Permissions would not stop root, but a file in the folder's place stops everyone.
    fs::write(workspace.path().join(".beskid"), "").unwrap();
    let cache = store.cache("1");
    cache.put(&[1; 32], b"lost");
    assert_eq!(cache.get(&[1; 32]), None);
    assert!(store.artifacts().publish(ID, &[("mod.o", b"")]).is_err());
    assert_eq!(read_object(&store, ID), None);
}
