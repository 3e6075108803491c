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
