//! Reads and writes IQ recordings: raw, SigMF, WAV, RF64, sdriq, BLUE, GNU Radio's and NumPy's.
//!
//! A [`Reader`] gives a recording's [`Facts`] and its samples as floats. A [`Converter`] writes
//! samples in the container that the file's name stands for. Nothing is printed: what is noticed on
//! the way goes to a [`Job`].
//!
//! ```
//! use doppler_core::wire::Format;
//! use doppler_recordings::{Converter, Facts, Job, ReadOptions, Reader, Recording, WriteOptions};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("bell.sigmf-meta");
//!
//! let job = Job::new(|notice| eprintln!("{notice}"));
//! let facts = Facts::new(1, Some(250e3), Some(868.3e6), None)?;
//! let source = Recording::in_memory("the capture", Format::CU8.into(), facts, &job);
//! let mut output = Converter::create(&path, &WriteOptions::default(), source)?;
//! output.write(&[192, 0, 128, 64])?;
//! output.finish()?;
//!
//! let mut reader = Reader::<f32>::open(&path, &ReadOptions::default(), &job)?;
//! assert_eq!(reader.recording().facts.frequency.unwrap().value, 868.3e6);
//! let mut values = [0.0; 4];
//! reader.read(&mut values)?;
//! reader.finish()?;
//! assert_eq!(values, [0.5, -1.0, 0.0, -0.5]);
//! # Ok::<(), doppler_recordings::Error>(())
//! ```
//!
//! To put a filter between the two, take the stored bytes from [`open`], describe the filter as a
//! [`Change`], and write through a [`Plan`]. Messages name options by `doppler-iq`'s flags.
//!
//! # Limits
//!
//! | Of | Limit |
//! |---|---|
//! | SigMF metadata | 16 MiB, nested 64 deep, with 400000 values in `global` and any one capture or annotation. It takes under 300 MB |
//! | An archive | 16 MiB of headers and 32768 members; 16 MiB for the map of a sparse member; 128 MiB of memory to unpack xz |
//! | BLUE keywords | The first 1 MiB of the extended header is searched |
//! | WAV chunks | 4194304, half of which may be `data`. A pipe has no limit, and is looked into 64 KiB ahead |
//! | GNU Radio | 2097152 segments, with 100000 retunes and gaps; the first 64 KiB of a header is searched |
//! | A NumPy header; a Doppler table | 16 KiB; 256 MiB |
//! | A PortaPack's text | 4096 bytes |
//! | Channels | 1024 |
//!
//! # The size of a WAV file's data
//!
//! | The data size | What is read |
//! |---|---|
//! | Ends at the end of the file, at other chunks, or at an ID3 or APE tag | That much, joined with any later `data` chunks (KiwiSDR) |
//! | Has wrapped at 4 GiB | The unwrapped size, with a warning |
//! | Is unwritten after a crash, too large, or followed by something else | Everything to the end, with a warning |

#[doc(hidden)]
pub mod containers;
mod input;
mod job;
mod mistake;
mod output;
mod recording;
#[doc(hidden)]
pub mod support;

pub use anyhow::{Error, Result};
pub use containers::sigmf::{Metadata, Retune};
pub use input::{
    Blocks, Integrity, ReadOptions, Reader, Totals, open, open_uncentered, open_whole, q_offset,
};
pub use jiff::Timestamp;
pub use job::{Job, Level, Notice};
pub use mistake::Mistake;
pub use output::{Converter, Destination, Plan, Treatment, WriteOptions, Writer, publish};
pub use recording::names::Container;
pub use recording::quantity::Extent;
pub use recording::{
    Capture, Change, Facts, Known, MAX_CHANNELS, Recording, Retuning, Track, names, quantity,
};
