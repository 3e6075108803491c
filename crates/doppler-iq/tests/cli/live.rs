//! Pipes, interrupts, and files that change while they are read.

use crate::safety::half_way;
use crate::sigmf::{sha512, with_global};
use crate::support::{Folder, Run, noise, shell};
use serde_json::json;
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::time::Duration;

/// A shell starts background jobs with SIGINT ignored, and the tool would inherit that.
fn folder_for_signals() -> Folder {
    // SAFETY: restoring a signal's default action installs no code.
    unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
    Folder::new()
}

fn send(folder: &Folder, signal: i32, child: &Child) {
    shell(folder, &format!("kill -{signal} {}", child.id())).succeeds_quietly();
}

#[test]
fn an_interrupt_finishes_a_live_capture() {
    for (signal, output) in
        [(libc::SIGINT, "b.wav"), (libc::SIGTERM, "b.sigmf-meta"), (libc::SIGINT, "b.cu8")]
    {
        let folder = folder_for_signals();
        let mut child = half_way(&folder, output);
        let _open_input = child.stdin.take();
        // `timeout` sends its signal twice.
        send(&folder, signal, &child);
        send(&folder, signal, &child);
        Run::from(child.wait_with_output().unwrap()).warns(&["interrupted", "1048576 samples"]);
        assert!(
            folder.run(&format!("convert {output} - --to cu8")).succeeds_quietly()
                == noise(2 << 20)
        );
        assert!(folder.names().iter().all(|name| name.starts_with("b.")));
    }
}

#[test]
fn an_interrupt_of_a_file_leaves_no_output() {
    for (signal, output) in [(libc::SIGINT, "b.sigmf-meta"), (libc::SIGTERM, "b.wav")] {
        let folder = folder_for_signals();
        File::create(folder.path("a.cu8")).unwrap().set_len(1 << 40).unwrap();
        let mut child = folder
            .command(&format!("decimate -R 4096 a.cu8 {output} --rate 4096k"))
            .spawn()
            .unwrap();
        while folder.names().len() == 1 {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(Duration::from_millis(5));
        }
        send(&folder, signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(folder.names(), ["a.cu8"]);
    }
}

#[test]
fn an_interrupt_before_any_sample_keeps_the_old_file() {
    let folder = folder_for_signals();
    folder.write("b.cu8", "old");
    // The header is more than a pipe holds, so writing it returns only once the tool is at work.
    let mut child =
        folder.command("convert - b.cu8 --from cu8 --force --skip-bytes 9999999").spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(&noise(2 << 20)).unwrap();
    send(&folder, libc::SIGINT, &child);
    Run::from(child.wait_with_output().unwrap()).fails(&["before its first sample"]);
    assert_eq!((folder.read("b.cu8"), folder.names().len()), (b"old".into(), 1));
}

#[test]
fn non_blocking_streams_lose_nothing() {
    let [(mut feed, input), (mut drain, output)] = [(); 2].map(|()| UnixStream::pair().unwrap());
    let [input, output] = [input, output].map(|end| {
        end.set_nonblocking(true).unwrap();
        OwnedFd::from(end)
    });
    let folder = Folder::new();
    let child =
        folder.command("convert - - --from cu8").stdin(input).stdout(output).spawn().unwrap();
    let pause = || std::thread::sleep(Duration::from_millis(200));
    std::thread::spawn(move || {
        pause();
        feed.write_all(&noise(4 << 20))
    });
    let mut received = Vec::new();
    pause();
    pause();
    drain.read_to_end(&mut received).unwrap();
    Run::from(child.wait_with_output().unwrap()).succeeds_quietly();
    assert!(received == noise(4 << 20));
}

#[test]
fn a_raw_file_that_shrinks_is_an_error() {
    let folder = Folder::with("a.cu8", noise(8 << 20));
    let mut child = folder.command("convert a.cu8 -").spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 8]).unwrap();
    File::options().write(true).open(folder.path("a.cu8")).unwrap().set_len(4 << 20).unwrap();
    Run::from(child.wait_with_output().unwrap()).fails(&["a.cu8", "shrank"]);
}

#[test]
fn a_fifo_is_read_whole() {
    let data = noise(300_000);
    let mut metadata = with_global("core:sha512", json!(sha512(&data)));
    metadata["captures"] = json!([{"core:sample_start": 0, "core:header_bytes": 4}]);
    let folder = Folder::with("a.sigmf-meta", metadata.to_string());
    folder.write("data", &data);
    let through = |fifo: &str, source: &str| {
        let feed = format!("rm -f {fifo}; mkfifo {fifo}; cat {source} > {fifo} 2> /dev/null &");
        shell(&folder, &format!(r#"{feed} "$0" convert {fifo} -"#))
    };
    assert!(through("a.sigmf-data", "data").succeeds_quietly() == data[4..]);
    through("a.sigmf-data", "data data").fails(&["core:sha512"]);
    folder.write("a.sigmf-meta", with_global("core:trailing_bytes", json!(2)).to_string());
    through("a.sigmf-data", "data").fails(&["is a pipe"]);
    folder.run("convert data b.wav --from cs16 --rate 1k").succeeds_quietly();
    assert!(through("fifo.wav", "b.wav").succeeds_quietly() == data);
}

#[test]
fn a_full_disk_keeps_a_live_capture() {
    let folder = Folder::with("a.cu8", noise(300_000));
    for (output, format) in [
        ("b.cs16", "ci16_le"),
        ("b.C16", "ci16_le"),
        ("b.sdriq", "ci32_le"),
        ("b.wav", "ci24_le"),
        ("c.wav", "cf32_le"),
        ("b.sigmf-meta", "cf32_le"),
    ] {
        // To the tool, a limit on the size of files is a full disk.
        let options = format!("--from cu8 --to {format} --rate 1M --frequency 1G");
        let script = format!(r#"ulimit -f 201; cat a.cu8 | "$0" convert - {output} {options}"#);
        shell(&folder, &script).fails(&["too large", "are kept in", output]);
        let kept = folder.run(&format!("convert {output} - --to cu8")).succeeds_quietly();
        let bytes = kept.len() * format[2..4].parse::<usize>().unwrap() / 8;
        assert!(bytes > 201 * 512 - 300 && kept == noise(kept.len()), "{output}: {bytes}");
    }
    assert!(folder.names().iter().all(|name| !name.starts_with('.')));
}

#[test]
fn a_full_disk_keeps_a_filtered_capture_in_the_format_that_holds_it() {
    let folder = Folder::with("a.cu8", noise(400_000));
    let resample = "resample --from cu8 --rate 1M --out-rate 250k --gain -10";
    let script = format!(r#"ulimit -f 201; cat a.cu8 | "$0" {resample} - b.wav"#);
    shell(&folder, &script).fails(&["too large", "are kept in b.wav"]);
    let whole = folder.run(&format!("{resample} a.cu8 - --to cs16")).succeeds();
    let kept = folder.run("convert b.wav -").succeeds_quietly();
    assert!(kept.len() > 50_000 && whole.starts_with(&kept));
}
