//! The JSON keys, exact results and files of the releases, which `tests/released` records.

use crate::support::Folder;
use serde_json::Value;
use sha2::{Digest, Sha512};
use std::fs;
use std::path::{Path, PathBuf};

/// Stands for the digest of a command that no release has run yet.
const UNRELEASED: &str = "unreleased";

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")
}

/// A scratch copy of the record.
fn record() -> Folder {
    let (root, folder) = (root(), Folder::new());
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

fn lines(folder: &Folder, name: &str, least: usize) -> Vec<String> {
    let text = String::from_utf8(folder.read(name)).unwrap();
    assert!(text.lines().count() >= least, "{name} has lost lines");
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
    if let Some((_, header)) =
        [(".sdriq", 32), (".C16", 0), (".C8", 0)].iter().find(|kind| name.ends_with(kind.0))
    {
        return file[*header..].to_vec();
    }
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

fn digest(folder: &Folder, command: &str) -> String {
    let digest = Sha512::digest(folder.run(command).succeeds());
    digest[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
#[ignore = "it writes to the record: `make guard-release` runs it"]
fn add_today_to_the_record() {
    let folder = record();
    let write =
        |name: &str, lines: Vec<String>| fs::write(root().join(name), lines.join("\n") + "\n");
    let filled = |line: String| match line.strip_prefix(UNRELEASED) {
        Some(command) => digest(&folder, command.trim()) + command,
        None => line,
    };
    write("digests.txt", lines(&folder, "digests.txt", 1).into_iter().map(filled).collect())
        .unwrap();
    for (command, name) in stored(&folder) {
        if root().join("stored").join(&name).exists() {
            continue;
        }
        let files =
            || fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().file_name());
        let before: Vec<_> = files().collect();
        folder.run(&command).succeeds();
        let info = folder.run(&format!("info --json {name}")).succeeds();
        fs::write(folder.path(&format!("{name}.json")), info).unwrap();
        for file in files().filter(|file| !before.contains(file)) {
            fs::copy(folder.path("").join(&file), root().join("stored").join(&file)).unwrap();
        }
    }
}

#[test]
fn every_result_keeps_its_bits() {
    let folder = record();
    for line in lines(&folder, "digests.txt", 102) {
        let (expected, command) = line.split_once(' ').unwrap();
        let today = digest(&folder, command);
        assert!(today == expected || expected == UNRELEASED, "{command} gave {today}");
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
        // A 24-bit sdriq's codes are scaled up to fill a raw 32-bit word, unless we ask otherwise.
        let scale = if name == "wide.sdriq" { "--out-full-scale 8388608" } else { "" };
        let read = folder.run(format!("convert {path} - {scale}").trim()).succeeds();
        assert!(!read.is_empty() && read == samples(&folder, &path), "{name}");
    }
}

#[test]
fn stored_files_are_reproduced() {
    let folder = record();
    for (command, name) in stored(&folder) {
        let path = format!("stored/{name}");
        folder.run(&command).succeeds();
        let (mut info, meta_path) =
            (folder.json(&format!("{path}.json")), name.ends_with("-meta").then_some(&path));
        let mut meta = meta_path.map(|path| folder.json(path));
        // A resampler's bits may change from one release to the next, and its facts may not.
        if command.starts_with("resample") {
            for level in ["dc", "peak", "clipped_share", "bits_in_use", "hints"] {
                info.as_object_mut().unwrap().remove(level);
            }
            meta.as_mut().map(|meta| meta["global"].as_object_mut().unwrap().remove("core:sha512"));
        } else {
            assert!(samples(&folder, &name) == samples(&folder, &path), "{command}");
        }
        assert_keeps(&folder.info(&name), &info, &name);
        meta.inspect(|meta| assert_keeps(&folder.json(&name), meta, &name));
    }
}
