//! Nothing is lost, and no file can talk to the terminal.

use crate::support::{Folder, Run, noise};
use serde_json::json;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Child;

/// A conversion from standard input that has written some output, and is waiting for more.
pub fn half_way(folder: &Folder, output: &str) -> Child {
    let mut child =
        folder.command(&format!("convert - {output} --from cu8 --rate 1M")).spawn().unwrap();
    // This is more than a pipe holds, so it returns only once the tool is at work.
    child.stdin.as_mut().unwrap().write_all(&noise(2 << 20)).unwrap();
    child
}

#[test]
fn an_existing_file_needs_force() {
    for (command, existing) in [
        ("convert a.cu8 b.cs8", "b.cs8"),
        ("decimate -R 2 a.cu8 b.sigmf-meta", "b.sigmf-data"),
        ("plot spectrum a.cu8 b.svg", "b.svg"),
    ] {
        let folder = Folder::with("a.cu8", noise(64));
        folder.write(existing, "old");
        folder.run(command).fails(&[existing, "--force"]);
        assert_eq!((folder.read(existing), folder.names().len()), (b"old".into(), 2));
        let run = folder.run(&format!("{command} --force"));
        if command.starts_with("decimate") {
            run.notes_only_aliases()
        } else {
            run.succeeds_quietly()
        };
        assert_ne!(folder.read(existing), b"old");
    }
}

#[test]
fn the_input_is_never_overwritten() {
    let folder = Folder::with("a.cu8", [1, 2]);
    fs::hard_link(folder.path("a.cu8"), folder.path("link.cs8")).unwrap();
    folder
        .write("n.sigmf-meta", r#"{"global": {"core:datatype": "cu8", "core:dataset": "a.cu8"}}"#);
    for files in
        ["a.cu8 ./a.cu8", "a.cu8 link.cs8", "n.sigmf-meta a.cu8", "n.sigmf-meta n.sigmf-data"]
    {
        folder.run(&format!("convert {files} --swap-iq --force")).fails(&["it is the input"]);
    }
    let open = || File::options().read(true).append(true).open(folder.path("a.cu8")).unwrap();
    let from_itself = folder.command("convert - a.cu8 --from ci8 --force").stdin(open()).output();
    Run::from(from_itself.unwrap()).fails(&["it is the input"]);
    let onto_itself = folder.command("convert a.cu8 -").stdout(open()).output();
    Run::from(onto_itself.unwrap()).fails(&["it is the input"]);
    assert_eq!((folder.read("a.cu8"), folder.names().len()), (vec![1, 2], 3));
}

#[test]
fn output_appears_only_when_complete() {
    let folder = Folder::new();
    let child = half_way(&folder, "b.cs8");
    assert!(!folder.path("b.cs8").exists());
    Run::from(child.wait_with_output().unwrap()).succeeds_quietly();
    assert_eq!((folder.names(), folder.read("b.cs8").len()), (vec!["b.cs8".into()], 2 << 20));
}

#[test]
fn a_file_that_appears_meanwhile_is_kept_and_so_is_the_capture() {
    let folder = Folder::new();
    let child = half_way(&folder, "b.sigmf-meta");
    folder.write("b.sigmf-meta", "theirs");
    Run::from(child.wait_with_output().unwrap()).fails(&["b.sigmf-meta", "exists", "kept as"]);
    assert_eq!((folder.read("b.sigmf-meta"), folder.names().len()), (b"theirs".into(), 2));
    assert!(folder.read(&folder.names()[0]) == noise(2 << 20));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with("a.cu8", noise(1 << 20));
    let mut child = folder.command("convert a.cu8 - --to cf32").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 8]).unwrap();
    Run::from(child.wait_with_output().unwrap()).succeeds_quietly();
    for command in ["formats", "info a.cu8"] {
        let (_, writer) = std::io::pipe().unwrap();
        Run::from(folder.command(command).stdout(writer).output().unwrap()).succeeds_quietly();
    }
}

#[test]
fn text_from_a_file_is_escaped() {
    let nasty = "\x1b[2J\u{9b}\u{202e}\0</text><script>&";
    let global = json!({"core:datatype": "cu8", "core:description": nasty});
    let folder = Folder::with("a.sigmf-meta", json!({"global": global, nasty: 1}).to_string());
    folder.write("a.sigmf-data", noise(64));
    folder.write("b.sigmf-meta", json!({"global": {"core:datatype": nasty}}).to_string());
    folder.write("b.sigmf-data", []);
    folder.run("plot spectrum a.sigmf-meta p.svg").succeeds();
    let svg = String::from_utf8(folder.read("p.svg")).unwrap();
    assert!(svg.contains("&lt;/text&gt;&lt;script&gt;&amp;"));

    let printed =
        ["info a.sigmf-meta", "info --json a.sigmf-meta", "info b.sigmf-meta"].map(|command| {
            let run = folder.run(command);
            String::from_utf8(run.stdout).unwrap() + &run.stderr
        });
    for text in printed.iter().chain([&svg]) {
        assert!(
            text.contains("[2J") && text.bytes().all(|b| matches!(b, b'\n' | b' '..=b'~')),
            "{text}"
        );
    }
    assert_eq!(folder.info("a.sigmf-meta")["description"], nasty);
}

#[cfg(unix)]
mod unix {
    use super::*;
    use crate::support::shell;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_other() {
        let folder = Folder::with("a.cu8", noise(1 << 20));
        folder.write("b.cf32", "old");
        let limited = r#"ulimit -f 64; "$0" convert a.cu8 b.cf32 --force"#;
        shell(&folder, limited).fails(&["b.cf32", "too large"]);
        assert_eq!((folder.read("b.cf32"), folder.names().len()), (b"old".into(), 2));
    }

    #[test]
    #[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
    fn a_full_disk_is_an_error() {
        let folder = Folder::with("a.cu8", [0; 2]);
        shell(&folder, r#""$0" convert a.cu8 - > /dev/full"#).fails(&["No space left"]);
    }

    #[test]
    fn a_named_pipe_is_written_in_place() {
        let folder = Folder::with("a.cu8", [1, 2]);
        let script = r#"mkfifo p; cat p & "$0" convert a.cu8 p; wait; test -p p"#;
        assert_eq!(shell(&folder, script).succeeds_quietly(), [1, 2]);
    }

    #[test]
    fn replacing_keeps_links_and_permissions() {
        let folder = Folder::with("a.cu8", [1, 2]);
        let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
        shell(&folder, r#"umask 027; "$0" convert a.cu8 b.cu8"#).succeeds_quietly();
        assert_eq!(mode("b.cu8"), 0o640);
        symlink("b.cu8", folder.path("link.cu8")).unwrap();
        shell(&folder, r#"umask 0; "$0" convert a.cu8 link.cu8 --swap-iq --force"#)
            .succeeds_quietly();
        assert_eq!((folder.read("b.cu8"), mode("b.cu8")), (vec![2, 1], 0o640));
    }

    #[test]
    fn replacing_keeps_the_owner_and_drops_setuid() {
        let folder = Folder::with("a.cu8", [1, 2]);
        folder.write("b.cu8", "old");
        if chown(folder.path("b.cu8"), Some(12345), Some(23456)).is_err() {
            eprintln!("skipped: only root can give a file away, so its owner stays the user");
        }
        fs::set_permissions(folder.path("b.cu8"), fs::Permissions::from_mode(0o6750)).unwrap();
        let old = fs::metadata(folder.path("b.cu8")).unwrap();
        folder.run("convert a.cu8 b.cu8 --force").succeeds_quietly();
        let new = fs::metadata(folder.path("b.cu8")).unwrap();
        assert_eq!((new.uid(), new.gid(), new.mode() & 0o7777), (old.uid(), old.gid(), 0o750));
    }

    #[test]
    fn a_dangling_link_is_written_through() {
        let folder = Folder::with("a.cu8", [1, 2]);
        symlink("gone.cu8", folder.path("link.cu8")).unwrap();
        folder.run("convert a.cu8 link.cu8").fails(&["--force"]);
        folder.run("convert a.cu8 link.cu8 --force").succeeds_quietly();
        assert!(folder.path("link.cu8").is_symlink());
        assert_eq!(folder.read("gone.cu8"), [1, 2]);
    }

    #[test]
    fn the_name_of_a_descriptor_appends_as_the_shell_does() {
        let folder = Folder::with("a.cu8", "ab");
        folder.write("log", "old ");
        for redirection in
            ["/dev/stdout --force >> log", "/dev/fd/3 3>> log", "/dev/stderr 2>> log"]
        {
            shell(&folder, &format!(r#""$0" convert a.cu8 {redirection}"#)).succeeds_quietly();
        }
        let as_wav =
            r#"ln -s /dev/stdout b.wav; "$0" convert a.cu8 b.wav --rate 1k --force >> log"#;
        shell(&folder, as_wav).fails(&["cannot go back"]);
        assert_eq!(folder.read("log"), b"old ababab");
        shell(&folder, r#""$0" convert a.cu8 /dev/stdout >> a.cu8"#).fails(&["it is the input"]);
    }

    #[test]
    fn runs_take_turns_at_replacing_a_pair() {
        let folder = Folder::with("a.cu8", [1, 2]);
        folder.run("convert a.cu8 b.sigmf-meta").succeeds_quietly();
        let turn = File::open(folder.path(".")).unwrap();
        turn.lock().unwrap();
        let runs = ["ci8", "ci16_le"].map(|to| {
            folder
                .command(&format!("convert a.cu8 b.sigmf-meta --force --to {to}"))
                .spawn()
                .unwrap()
        });
        std::thread::sleep(std::time::Duration::from_millis(300));
        assert_eq!(folder.info("b")["format"], "cu8");
        turn.unlock().unwrap();
        for run in runs {
            Run::from(run.wait_with_output().unwrap()).succeeds_quietly();
        }
        assert_ne!(folder.info("b")["format"], "cu8");
        assert_eq!((&folder.info("b")["sha512"], folder.names().len()), (&json!("verified"), 3));
    }
}
