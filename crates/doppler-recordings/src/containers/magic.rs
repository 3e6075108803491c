//! Knows a container by its first bytes, and names those that are not read.

use super::{gnuradio, npy, sdriq};
use crate::containers::sigmf::Packing;

/// Enough to know any of them.
pub const HEAD_BYTES: usize = 512;
/// Enough for all but a tar archive, and all that a live pipe is made to wait for.
pub const SHORT_HEAD_BYTES: usize = sdriq::HEADER_BYTES;

/// What CSV and its like are called.
pub const TABLE: &str = "a table of text (CSV)";

/// What a container is called, its extensions, and the ways that it can start.
type Row = (&'static str, &'static [&'static str], &'static [&'static [u8]]);

/// The containers that are neither read nor written.
const FOREIGN: &[Row] = &[
    ("Sony Wave64 (W64)", &["w64"], &[b"riff\x2e\x91\xcf\x11"]),
    ("big-endian WAV (RIFX)", &["rifx"], &[b"RIFX"]),
    ("a RIFF file other than WAV", &["avi"], &[b"RIFF"]),
    ("AIFF", &["aif", "aiff", "aifc"], &[b"FORM"]),
    ("Sun audio (AU)", &["au", "snd"], &[b".snd"]),
    ("Core Audio (CAF)", &["caf"], &[b"caff"]),
    ("FLAC", &["flac"], &[b"fLaC"]),
    ("one-bit audio in DSF", &["dsf"], &[b"DSD "]),
    ("one-bit audio in DFF", &["dff"], &[b"FRM8"]),
    ("Ogg", &["ogg", "oga", "opus"], &[b"OggS"]),
    ("WavPack", &["wv"], &[b"wvpk"]),
    ("MPEG audio", &["mp3", "m4a", "aac"], &[b"ID3\x03\0", b"ID3\x04\0"]),
    ("an archive of NumPy arrays", &["npz"], &[]),
    ("a MATLAB file", &["mat"], &[b"MATLAB "]),
    ("HDF5", &["h5", "hdf5"], &[b"\x89HDF"]),
    ("SatDump's ZIQ", &["ziq", "ziq2"], &[b"ZIQ_", b"ZIQ2"]),
    ("a packet capture", &["pcap", "pcapng", "vrt"], &[b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1"]),
    ("a picture", &["png", "svg", "jpg"], &[b"\x89PNG"]),
    (TABLE, &["csv", "tsv"], &[]),
    ("a SigMF collection", &["sigmf-collection"], &[]),
    ("a tar archive", &["tar"], &[]),
    ("compressed with gzip", &["gz", "tgz"], &[]),
    ("compressed with xz", &["xz", "txz", "lzma"], &[]),
    ("compressed with zip", &["zip"], &[]),
    ("compressed with Zstandard", &["zst", "zstd"], &[b"\x28\xb5\x2f\xfd"]),
    ("compressed with bzip2", &["bz2"], &[b"BZh91AY&SY"]),
    ("compressed with LZ4", &["lz4"], &[b"\x04\x22\x4d\x18"]),
    ("compressed with 7-Zip", &["7z"], &[b"7z\xbc\xaf\x27\x1c"]),
    ("compressed with RAR", &["rar"], &[b"Rar!\x1a\x07"]),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Wav,
    Sdriq,
    Blue,
    GnuRadio,
    Npy,
    SigmfCollection,
    Archive(Packing),
    SigmfMetadata,
    /// What it is, to follow "it is".
    Foreign(&'static str),
    /// Raw samples, for all that can be told.
    Unknown,
}

/// What a file that starts with `head` is.
pub fn content_of(head: &[u8]) -> Content {
    let has = |at: usize, magic: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(magic));
    if [b"RIFF", b"RF64", b"BW64"].iter().any(|magic| has(0, *magic)) && has(8, b"WAVE") {
        return Content::Wav;
    }
    if has(0, b"BLUE") && [b"EEEI", b"IEEE"].iter().any(|order| has(4, *order)) {
        return Content::Blue;
    }
    if gnuradio::is_header(head) {
        return Content::GnuRadio;
    }
    if has(0, npy::MAGIC) {
        return Content::Npy;
    }
    if sdriq::Header::read(head).is_ok() {
        return Content::Sdriq;
    }
    if let Some(packing) = Packing::of(head) {
        return Content::Archive(packing);
    }
    if head.trim_ascii_start().starts_with(b"{") && (0..head.len()).any(|at| has(at, b"\"core:")) {
        let is_collection = (0..head.len()).any(|at| has(at, b"\"collection\""));
        return if is_collection { Content::SigmfCollection } else { Content::SigmfMetadata };
    }
    if is_table(head) {
        return Content::Foreign(TABLE);
    }
    let foreign = FOREIGN.iter().find(|row| row.2.iter().any(|magic| has(0, magic)));
    foreign.map_or(Content::Unknown, |row| Content::Foreign(row.0))
}

/// Whether `head` is text with a row of numbers. doppler writes CSV under any extension.
fn is_table(head: &[u8]) -> bool {
    let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head);
    let is_numeric = |byte: &u8| byte.is_ascii_digit() || b"+-.eE,;\"\t ".contains(byte);
    let is_row = |line: &[u8]| line.iter().all(is_numeric) && line.iter().any(u8::is_ascii_digit);
    // The last line may have been cut anywhere.
    let mut whole_lines = text.rsplit(|byte| b"\r\n".contains(byte)).skip(1);
    text.len() >= 8
        && text.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
        && whole_lines.any(is_row)
}

/// What a file with this extension is, if that is neither read nor written.
pub fn foreign_extension(extension: &str) -> Option<&'static str> {
    FOREIGN.iter().find(|row| row.1.contains(&extension)).map(|row| row.0)
}
