//! Finds the samples of a WAV file, whose sizes may be unwritten, stale or wrapped.

use super::description::{Description, Wav};
use super::riff::{self, FILE_HEADER_BYTES, Riff, Sequel};
use anyhow::{Result, ensure};
use doppler_core::wire::Format;
use std::io::{self, Read, Seek, SeekFrom};

/// The most chunks that a file may have. It bounds the memory that the list of spans takes.
pub const MAX_CHUNKS: usize = 1 << 22;

/// Walks the chunks of `file`, without reading its samples.
pub fn read(file: impl Read + Seek) -> Result<Wav> {
    read_as(file, None)
}

/// The same, with a format to fall back on if the header gives none.
pub fn read_as(mut file: impl Read + Seek, rescue: Option<Format>) -> Result<Wav> {
    let len = file.seek(SeekFrom::End(0))?;
    let mut riff = Riff { file, len, is_partial: false, riff_end: 0 };
    let mut description = Description::new(&riff.bytes(0, FILE_HEADER_BYTES)?)?;
    let (mut spans, mut warnings) = (Vec::new(), Vec::new());
    let (mut at, mut chunks) = (FILE_HEADER_BYTES, 0);
    while let Some(chunk) = riff.chunk_at(at)? {
        chunks += 1;
        ensure!(
            chunks <= MAX_CHUNKS && spans.len() < MAX_CHUNKS / 2,
            "it has more than {MAX_CHUNKS} chunks, or half as many data chunks, which is the limit"
        );
        at = chunk.next();
        if &chunk.id == b"data" {
            riff.riff_end = description.riff_end;
            let size = description.data_size(&chunk);
            let end;
            (end, at) = end_of_data(&mut riff, chunk.start, size, spans.is_empty(), &mut warnings)?;
            spans.push(chunk.start..end);
        } else if description.wants(&chunk) {
            description.add(&chunk, &riff.bytes(chunk.start, chunk.body_bytes())?);
        }
    }
    ensure!(!spans.is_empty(), riff::NO_DATA);
    Ok(Wav { spans, ..description.to_wav(rescue, warnings)? })
}

/// Where the samples that begin at `start` end, and where the next chunk begins.
fn end_of_data(
    riff: &mut Riff<impl Read + Seek>,
    start: u64,
    size: u64,
    is_first: bool,
    warnings: &mut Vec<String>,
) -> io::Result<(u64, u64)> {
    let rest = riff.len - start;
    if let Some(excess) = rest.checked_sub(size) {
        for wraps in (0..=if is_first { excess >> 32 } else { 0 }).rev() {
            let unwrapped = size + (wraps << 32);
            let next = match riff.sequel(start + unwrapped, unwrapped)? {
                Sequel::Samples => continue,
                Sequel::Chunks(next) => next,
                Sequel::Scrap(warning) => {
                    warnings.push(warning);
                    riff.len
                }
            };
            warnings.extend((wraps > 0).then(|| riff::wrapped(size, unwrapped)));
            return Ok((start + unwrapped, next));
        }
    }
    warnings.push(riff::read_to_the_end(size, rest));
    Ok((riff.len, riff.len))
}
