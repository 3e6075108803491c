//! A scratch folder to run the tool in.

use serde_json::Value;
use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

/// The command under test. `DOPPLER_IQ` names another, such as the one that pip installs.
fn tool() -> OsString {
    std::env::var_os("DOPPLER_IQ").unwrap_or(env!("CARGO_BIN_EXE_doppler-iq").into())
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, bytes: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, bytes);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// Every file's name, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The tool with these space-separated arguments, and pipes for all three streams.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(tool());
        command.args(arguments.trim_end_matches(' ').split(' ')).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// Writes `input` to the tool in pieces that split its samples.
    pub fn pipe(&self, arguments: &str, input: &[u8]) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || input.chunks(1001).try_for_each(|piece| stdin.write_all(piece)));
            child.wait_with_output().unwrap().into()
        })
    }

    /// What `info --json` says.
    #[track_caller]
    pub fn info(&self, arguments: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("info --json {arguments}")).succeeds()).unwrap()
    }
}

#[must_use]
pub struct Run {
    pub code: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(Output { status, stdout, stderr }: Output) -> Self {
        Self { code: status.code(), stdout, stderr: String::from_utf8(stderr).unwrap() }
    }
}

/// Each check returns standard output.
impl Run {
    #[track_caller]
    pub fn succeeds(self) -> Vec<u8> {
        self.warns(&[])
    }

    #[track_caller]
    pub fn succeeds_quietly(self) -> Vec<u8> {
        assert_eq!(self.stderr, "");
        self.succeeds()
    }

    /// `decimate` always ends with a note on its aliases.
    #[track_caller]
    pub fn notes_only_aliases(self) -> Vec<u8> {
        assert_eq!(self.stderr.lines().count(), 1, "{}", self.stderr);
        self.warns(&["aliases are"])
    }

    #[track_caller]
    pub fn warns(self, phrases: &[&str]) -> Vec<u8> {
        self.ends(0, phrases)
    }

    #[track_caller]
    pub fn fails(self, phrases: &[&str]) -> Vec<u8> {
        self.ends(1, phrases)
    }

    #[track_caller]
    pub fn shows_usage_error(self, phrase: &str) -> Vec<u8> {
        self.ends(2, &[phrase])
    }

    #[track_caller]
    fn ends(self, code: i32, phrases: &[&str]) -> Vec<u8> {
        assert_eq!(self.code, Some(code), "{}", self.stderr);
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "no {phrase:?} in {:?}", self.stderr);
        }
        self.stdout
    }
}

pub fn bytes_of<T: bytemuck::Pod>(values: &[T]) -> Vec<u8> {
    bytemuck::cast_slice(values).to_vec()
}

pub fn values_of<T: bytemuck::Pod>(bytes: &[u8]) -> Vec<T> {
    bytes.chunks(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

/// The same random bytes each time.
pub fn noise(len: usize) -> Vec<u8> {
    let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
    std::iter::successors(Some(1), next).take(len).map(|state| (state >> 24) as u8).collect()
}

/// I and Q of a tone at `cycles` a sample.
pub fn tone(samples: u32, cycles: f64, amplitude: f64) -> Vec<f32> {
    let sample = |at: u32| {
        let (sin, cos) = (std::f64::consts::TAU * cycles * f64::from(at)).sin_cos();
        [(amplitude * cos) as f32, (amplitude * sin) as f32]
    };
    (0..samples).flat_map(sample).collect()
}

/// The ends of a filter's output are left out, since the signal starts and stops there.
#[track_caller]
pub fn assert_middles_agree(actual: &[u8], expected: &[f32]) {
    let actual: Vec<f32> = values_of(actual);
    assert_eq!(actual.len(), expected.len());
    assert!(
        (actual.len() / 4..actual.len() * 3 / 4).all(|at| (actual[at] - expected[at]).abs() < 1e-4)
    );
}

/// Runs a shell script, in which `$0` is the tool.
#[cfg(unix)]
pub fn shell(folder: &Folder, script: &str) -> Run {
    Command::new("sh")
        .args(["-c", script])
        .arg(tool())
        .current_dir(folder.path("."))
        .output()
        .unwrap()
        .into()
}
