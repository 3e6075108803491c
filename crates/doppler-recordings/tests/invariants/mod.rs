//! What must hold for any bytes at all. The property tests and the fuzz targets share it.

use doppler_core::filter::Rate;
use doppler_core::wire::Format;
use doppler_recordings::containers::portapack::Sidecar;
use doppler_recordings::containers::sigmf::{self, Dataset, Metadata, Packing};
use doppler_recordings::containers::{blue, gnuradio, npy, sdriq, wav};
use doppler_recordings::names::Tuning;
use doppler_recordings::{Change, Facts, Retuning, Track};
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

fn assert_in_order_within(spans: &[Range<u64>], bounds: Range<u64>) {
    let edges = spans.iter().flat_map(|span| [span.start, span.end]);
    let edges: Vec<_> = [bounds.start].into_iter().chain(edges).chain([bounds.end]).collect();
    assert!(edges.is_sorted(), "{spans:?} in {bounds:?}");
}

/// A WAV file is refused, or its samples lie within it.
pub fn check_wav(bytes: &[u8]) {
    let Ok(found) = wav::read(Cursor::new(bytes)) else { return };
    assert!(found.channels > 0 && wav::holds(found.format));
    assert_in_order_within(&found.spans, 20..bytes.len() as u64);
}

/// A pipe gives no more than it is fed, and the samples of a file that is sound.
pub fn check_wav_stream(bytes: &[u8]) {
    let (mut samples, mut is_sound) = (Vec::new(), true);
    let Ok((_, mut stream)) = wav::read_stream(bytes, Some(Format::CU8), |_| is_sound = false)
    else {
        return;
    };
    stream.read_to_end(&mut samples).unwrap();
    drop(stream);
    assert!(samples.len() + 20 <= bytes.len());
    if let Ok(file) = wav::read(Cursor::new(bytes))
        && is_sound
        && file.warnings.is_empty()
    {
        let spans =
            file.spans.iter().flat_map(|span| &bytes[span.start as usize..span.end as usize]);
        assert!(spans.eq(&samples));
    }
}

/// A compressed archive is refused, or gives no more than the dataset that it lists.
pub fn check_archive(bytes: &[u8]) {
    let Some(packing) = Packing::of(bytes) else { return };
    let Ok(mut found) = sigmf::open_archive(Cursor::new(bytes), packing) else { return };
    let Range { start, end } = found.dataset;
    assert_eq!(found.bytes.seek(SeekFrom::Start(start)).unwrap(), start);
    // A sparse member may stand for any number of zeros.
    let len = (end - start).min(1 << 24);
    let read = io::copy(&mut found.bytes.take(len), &mut io::sink());
    // Only a member that is unpacked by itself, zipped or sparse, can turn out to be short.
    assert!(start == 0 || read.unwrap() == len);
}

/// A BLUE header is refused, or says only what a recording can have.
pub fn check_blue(bytes: &[u8]) {
    let Ok(header) = blue::Header::read(bytes) else { return };
    assert!(header.data.start <= header.data.end && header.data.end < 1 << 54);
    assert!(header.is_detached || header.data.start >= blue::HEADER_BYTES as u64);
    assert!(header.extended.end - header.extended.start <= blue::MAX_EXTENDED_BYTES);
    assert!(header.rate.is_none_or(|rate| rate > 0.0 && rate <= 1e12));
    let extended = bytes.get(header.extended.start as usize..).unwrap_or_default();
    assert!(header.frequency(extended).is_none_or(|hertz| hertz.abs() <= 1e12));
}

/// GNU Radio's headers are refused, or place the samples within their file.
pub fn check_gnuradio(bytes: &[u8]) {
    for detached_bytes in [None, Some(1000)] {
        let Ok(found) = gnuradio::read(Cursor::new(bytes), detached_bytes) else { continue };
        assert_in_order_within(&found.spans, 0..detached_bytes.unwrap_or(bytes.len() as u64));
        assert!(found.channels > 0 && found.rate.is_none_or(|rate| rate > 0.0 && rate <= 1e12));
        check_metadata(found.metadata, 0..1000);
    }
    gnuradio::is_detached(&mut Cursor::new(bytes)).unwrap();
}

/// A NumPy header is refused, or survives being written.
pub fn check_npy(bytes: &[u8]) {
    let Ok(header) = npy::Header::read(bytes) else { return };
    assert!(header.channels <= 1024 && npy::header_len(bytes).unwrap() <= bytes.len());
    if header.channels > 0 {
        assert_eq!(npy::Header::read(&header.to_bytes()).unwrap(), header);
    }
}

/// A Doppler table is refused, or has times that rise and offsets within the band.
pub fn check_track(bytes: &[u8]) {
    let Ok(track) = Track::read("table", bytes, 48e3) else { return };
    assert!(track.points().is_sorted_by(|a, b| a.time < b.time) && !track.points().is_empty());
    assert!(track.points().iter().all(|row| row.time.is_finite() && row.offset.abs() <= 24e3));
}

/// An sdriq header is refused, or survives being written. Its CRC is mended, which no fuzzer could.
pub fn check_sdriq(bytes: &[u8]) {
    let fields = &bytes[..bytes.len().min(28)];
    let mended = [fields, &crc32fast::hash(fields).to_le_bytes()].concat();
    for header in [bytes, &mended].into_iter().filter_map(|bytes| sdriq::Header::read(bytes).ok()) {
        let start_time = header.start_time.filter(|time| time.as_second() >= 100_000_000);
        assert_eq!(
            sdriq::Header::read(&header.to_bytes()).unwrap(),
            sdriq::Header { start_time, ..header }
        );
    }
}

/// The tuning in a PortaPack's text survives being written.
pub fn check_portapack(bytes: &[u8]) {
    let Sidecar { rate, frequency, .. } = Sidecar::read(bytes).unwrap();
    let again = Sidecar::read(Sidecar::text(rate, frequency).as_bytes()).unwrap();
    assert_eq!((again.rate, again.frequency, again.warnings.len()), (rate, frequency, 0));
}

/// A name gives nothing that a header could not hold.
pub fn check_name(bytes: &[u8]) {
    let Tuning { rate, frequency, .. } = Tuning::of(Path::new(&*String::from_utf8_lossy(bytes)));
    assert!(rate.into_iter().chain(frequency).all(|hertz| hertz > 0.0 && hertz <= 1e12));
}

/// Metadata or an archive is refused, or its samples lie within the dataset and what is written
/// from it needs no repair.
pub fn check_sigmf(bytes: &[u8]) {
    if let Ok((metadata, dataset)) = sigmf::read_archive(Cursor::new(bytes)) {
        assert_in_order_within(std::slice::from_ref(&dataset), 0..bytes.len() as u64);
        check_metadata(metadata, dataset);
    }
    if let Ok(metadata) = Metadata::read(bytes) {
        check_metadata(metadata, 7..1000);
    }
}

fn check_metadata(metadata: Metadata, dataset: Range<u64>) {
    assert!(metadata.dataset().is_none_or(|name| !name.contains(['/', '\\'])));
    let format = metadata.format().unwrap_or(Format::CU8);
    if let Ok(spans) = metadata.spans(dataset.clone(), format, metadata.channels()) {
        assert_in_order_within(&spans, dataset);
    }
    let mut part = metadata.clone();
    part.trim(5, Some(200), part.rate());
    part.set_frequency(1e6, part.rate());
    assert!(
        part.frequency() == Some(1e6) && part.retunes().iter().all(|retune| retune.sample < 200)
    );
    let mut facts =
        Facts::new(1, metadata.rate(), metadata.frequency(), metadata.start_time()).unwrap();
    facts.metadata = Some(metadata.clone());
    let captures = facts.captures(metadata.rate().unwrap_or(1.0));
    assert!(captures[0].start == 0 && captures.is_sorted_by(|a, b| a.start < b.start));
    let retuning = Retuning { shift: 5.0, tune: None, ppm: 20.0, captures: &captures, track: None };
    for (metadata, decimation, retuning) in [
        (&metadata, 1, None),
        (&metadata, 3, None),
        (&part, 3, None),
        (&metadata, 3, Some(retuning)),
    ] {
        let (ratio, rate) = (
            Rate::down(decimation.try_into().unwrap()),
            metadata.rate().map(|rate| rate / f64::from(decimation)),
        );
        facts.metadata = Some(metadata.clone());
        let (followed, _) = Change { ratio, rate, rounds_up: false, retuning }.apply(facts.take());
        let renewed = followed.metadata.unwrap().renew(&Dataset {
            format: Format::CI16_LE,
            channels: 1,
            samples: 100,
            rate: metadata.rate(),
            frequency: None,
            sha512: "0".repeat(128),
        });
        let again = Metadata::read(renewed.as_bytes()).expect(&renewed);
        assert_eq!(again.warnings, [""; 0]);
        assert!(retuning.is_some() || again.annotation_count() == metadata.annotation_count());
        assert_eq!(again.spans(0..400, Format::CI16_LE, 1).unwrap().pop(), Some(0..400));
    }
}
