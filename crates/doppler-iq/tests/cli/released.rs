//! The flags, JSON keys, results and files of release 0.1.0, which `tests/released` records.

use crate::support::Folder;
use serde_json::Value;
use sha2::{Digest, Sha512};
use std::fs;
use std::path::Path;

/// A scratch copy of the record.
fn record() -> Folder {
    let (root, folder) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"), Folder::new());
    for part in ["", "sources", "stored"] {
        fs::create_dir_all(folder.path(part)).unwrap();
        for entry in fs::read_dir(root.join(part)).unwrap().map(Result::unwrap) {
            if entry.path().is_file() {
                fs::copy(entry.path(), folder.path(part).join(entry.file_name())).unwrap();
            }
        }
    }
    folder
}

fn lines(folder: &Folder, name: &str, count: usize) -> Vec<String> {
    let text = String::from_utf8(folder.read(name)).unwrap();
    assert_eq!(text.lines().count(), count, "{name}");
    text.lines().map(String::from).collect()
}

/// The stored commands, each with the name of its output.
fn stored(folder: &Folder) -> Vec<(String, String)> {
    let split = |line: &String| line.rsplit_once(' ').map(|(_, name)| (line.clone(), name.into()));
    lines(folder, "stored.txt", 12).iter().filter_map(split).collect()
}

/// The sample bytes of a recording, found without the tool.
fn samples(folder: &Folder, name: &str) -> Vec<u8> {
    if name.ends_with("-meta") {
        return folder.read(&name.replace("-meta", "-data"));
    }
    let file = folder.read(name);
    let word = |at: usize| u32::from_le_bytes(file[at..at + 4].try_into().unwrap()) as usize;
    let mut at = 12;
    while &file[at..at + 4] != b"data" {
        at += 8 + word(at + 4);
    }
    file[at + 8..][..word(if name.ends_with(".rf64") { 28 } else { at + 4 })].to_vec()
}

/// Keys may be added, and nothing else may change.
#[track_caller]
fn assert_keeps(now: &Value, released: &Value, place: &str) {
    match released {
        Value::Object(fields) => fields.iter().for_each(|(key, value)| {
            let place = format!("{place}.{key}");
            assert_keeps(now.get(key).expect(&place), value, &place);
        }),
        _ => assert_eq!(now, released, "{place}"),
    }
}

#[test]
fn every_flag_remains() {
    let folder = record();
    for line in lines(&folder, "flags.txt", 72) {
        let (command, flag) = line.split_once(": ").unwrap();
        let help = String::from_utf8(folder.run(&format!("{command} --help")).succeeds()).unwrap();
        let spelled = |row: &str| row.trim().split("  ").next() == Some(flag);
        assert!(help.lines().any(spelled), "{line}");
    }
}

#[test]
fn every_result_keeps_its_bits() {
    let folder = record();
    for line in lines(&folder, "digests.txt", 107) {
        let (expected, command) = line.split_once(' ').unwrap();
        let digest = Sha512::digest(folder.run(command).succeeds());
        let digits: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(digits, expected, "{command}");
    }
}

#[test]
fn stored_files_open_whole() {
    let folder = record();
    for (_, name) in stored(&folder) {
        let path = format!("stored/{name}");
        let run = folder.run(&format!("info --json {path}")).succeeds_quietly();
        let mut info: Value = serde_json::from_slice(&run).unwrap();
        assert_eq!(info["file"], path);
        info["file"] = name.as_str().into();
        assert_keeps(&info, &folder.json(&format!("{path}.json")), &name);
        let read = folder.run(&format!("convert {path} -")).succeeds();
        assert!(!read.is_empty() && read == samples(&folder, &path), "{name}");
    }
}

#[test]
fn stored_files_are_reproduced() {
    let folder = record();
    for (command, name) in stored(&folder) {
        let path = format!("stored/{name}");
        folder.run(&command).succeeds();
        assert!(samples(&folder, &name) == samples(&folder, &path), "{command}");
        assert_keeps(&folder.info(&name), &folder.json(&format!("{path}.json")), &name);
        if name.ends_with("-meta") {
            assert_keeps(&folder.json(&name), &folder.json(&path), &name);
        }
    }
}
