//! What must hold for any bytes at all. The property tests and the fuzz targets share it.

use doppler_core::wire::Format;
use doppler_iq::sigmf::{self, Dataset, Metadata};
use doppler_iq::wav;
use std::io::Cursor;
use std::ops::Range;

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
    for decimation in [1, 3] {
        let renewed = metadata.clone().renew(&Dataset {
            format: Format::CI16_LE,
            channels: 1,
            samples: 100,
            rate: metadata.rate(),
            frequency: None,
            decimation,
            sha512: "0".repeat(128),
        });
        let again = Metadata::read(renewed.as_bytes()).expect(&renewed);
        assert_eq!(again.warnings, [""; 0]);
        assert_eq!(again.annotation_count(), metadata.annotation_count());
        assert_eq!(again.spans(0..400, Format::CI16_LE, 1).unwrap().pop(), Some(0..400));
    }
}
