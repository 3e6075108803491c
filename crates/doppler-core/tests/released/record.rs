//! The files of `name: value` lines that releases have left.

use std::io::Write;

/// The lines of `file`. Under `make guard-release`, it first gains each of `today`'s that it lacks.
pub fn lines(file: &str, today: &[(String, String)]) -> Vec<(String, String)> {
    let path = format!("{}/tests/released/{file}", env!("CARGO_MANIFEST_DIR"));
    let read = || -> Vec<(String, String)> {
        let text = std::fs::read_to_string(&path).unwrap();
        let pairs = text.lines().map(|line| line.split_once(": ").unwrap());
        pairs.map(|(name, value)| (name.into(), value.into())).collect()
    };
    if std::env::var_os("GUARD_RELEASE").is_some() {
        let (known, mut file) =
            (read(), std::fs::File::options().append(true).open(&path).unwrap());
        for (name, value) in today.iter().filter(|new| known.iter().all(|old| old.0 != new.0)) {
            writeln!(file, "{name}: {value}").unwrap();
        }
    }
    let lines = read();
    assert!(!lines.is_empty(), "{file}");
    lines
}
