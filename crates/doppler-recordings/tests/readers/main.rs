//! Property tests of the readers.

#[path = "../invariants/mod.rs"]
mod invariants;
mod names;
mod values;

use doppler_core::wire::Format;
use doppler_recordings::containers::sigmf::Metadata;
use doppler_recordings::containers::wav::{self, Header};
use invariants::{
    check_archive, check_blue, check_gnuradio, check_name, check_npy, check_portapack, check_sdriq,
    check_sigmf, check_track, check_wav, check_wav_stream,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use serde_json::{Value, json};
use std::io::Cursor;
use std::ops::Range;

fn gather(bytes: &[u8], spans: &[Range<u64>]) -> Vec<u8> {
    spans.iter().flat_map(|span| &bytes[span.start as usize..span.end as usize]).copied().collect()
}

fn bytes(len: Range<usize>) -> impl Strategy<Value = Vec<u8>> {
    vec(any::<u8>(), len)
}

/// Overwrites a few bytes, and may cut the end off.
fn damaged(intact: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![Just(0), Just(0xff), any::<u8>()];
    (intact, vec((any::<Index>(), byte), 0..4), any::<Option<Index>>()).prop_map(
        |(mut bytes, edits, cut)| {
            for (at, byte) in edits {
                *at.get_mut(&mut bytes) = byte;
            }
            bytes.truncate(cut.map_or(usize::MAX, |cut| cut.index(bytes.len())));
            bytes
        },
    )
}

prop_compose! {
    fn header()(
        format in select(Format::ALL.iter().copied().filter(|&f| wav::holds(f)).collect::<Vec<_>>()),
        real_channels in select(vec![1, 3, 8]),
        rate in 1..=u32::MAX,
        frequency in proptest::option::of(1..=u32::MAX),
        always_rf64: bool,
    ) -> Header {
        let channels = if format.is_complex() { 1 } else { real_channels };
        Header { format, channels, rate, frequency, always_rf64 }
    }
}

prop_compose! {
    /// A file whose data chunks lie among others, its header, and its samples.
    fn wav_file()(
        header in header(),
        first in bytes(0..40),
        rest in vec((select(vec![b"data", b"kiwi", b"LIST", b"cue "]), bytes(0..20)), 0..6),
    ) -> (Vec<u8>, Header, Vec<u8>) {
        let (mut file, mut samples) = (header.to_bytes(first.len() as u64), first.clone());
        file.extend(&first);
        // A file may end without its pad byte.
        file.extend(Some(header.trailer(first.len() as u64, None)).filter(|it| it.len() > 1).unwrap_or_default());
        for (id, body) in rest {
            file.resize(file.len().next_multiple_of(2), 0);
            file.extend([id, &(body.len() as u32).to_le_bytes(), &body[..]].concat());
            if id == b"data" {
                samples.extend(body);
            }
        }
        (file, header, samples)
    }
}

/// Objects with SigMF's keys, and values that may or may not suit them.
fn section(keys: &[&'static str]) -> impl Strategy<Value = Value> + use<> {
    let value = prop_oneof![
        12 => (0..300u64).prop_map(Value::from),
        2 => select(vec![i64::MAX as u64, 1 << 62, 1 << 63]).prop_map(Value::from),
        1 => any::<f64>().prop_map(Value::from),
        1 => select(vec![json!(null), json!("cu8"), json!("../x"), json!([{}]), json!(-1)]),
    ];
    vec((select(keys.to_vec()), value), 0..4).prop_map(|fields| {
        let fields = fields.into_iter().map(|(key, value)| (format!("core:{key}"), value));
        [("core:sample_start".into(), json!(0))].into_iter().chain(fields).collect()
    })
}

prop_compose! {
    fn odd_metadata()(
        global in section(&["offset", "trailing_bytes", "num_channels", "sample_rate", "extensions"]),
        captures in vec(section(&["sample_start", "header_bytes", "global_index", "frequency"]), 0..4),
        annotations in vec(section(&["sample_start", "sample_count", "label"]), 0..4),
    ) -> Vec<u8> {
        json!({"global": global, "captures": captures, "annotations": annotations}).to_string().into()
    }
}

fn archived(metadata: Vec<u8>) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, body) in [("a/a.sigmf-meta", &metadata[..]), ("a/a.sigmf-data", &[1; 600])] {
        let mut header = tar::Header::new_ustar();
        header.set_size(body.len() as u64);
        archive.append_data(&mut header, name, body).unwrap();
    }
    archive.into_inner().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_sound_wav_reads_back((file, header, samples) in wav_file()) {
        let found = wav::read(Cursor::new(&file)).unwrap();
        prop_assert_eq!(gather(&file, &found.spans), samples);
        prop_assert_eq!((found.format, found.channels), (header.format, header.channels));
        prop_assert_eq!(found.rate, Some(header.rate.into()));
        prop_assert_eq!(found.frequency, header.frequency.map(f64::from));
        prop_assert_eq!((found.is_rf64, found.warnings), (header.always_rf64, vec![]));
    }

    #[test]
    fn a_crashed_wav_loses_no_samples(header in header(), samples in bytes(1..200)) {
        let file = [header.to_bytes(0), samples.clone()].concat();
        let found = wav::read(Cursor::new(&file)).unwrap();
        prop_assert_eq!(gather(&file, &found.spans), samples);
        prop_assert_eq!(found.warnings.len(), 1);
    }

    #[test]
    fn a_header_grows_to_rf64_in_place_unless_it_is_bare(header in header(), data_bytes in 1u64 << 32..1 << 50) {
        let bytes = header.to_bytes(data_bytes);
        let bare_len = (header.format == Format::CF32_LE).then_some(80);
        prop_assert_eq!(bytes.len(), bare_len.unwrap_or(header.to_bytes(0).len()));
        prop_assert_eq!((&bytes[..4], &bytes[28..36]), (&b"RF64"[..], &data_bytes.to_le_bytes()[..]));
    }

    #[test]
    fn a_damaged_wav_is_refused_or_in_bounds(file in damaged(wav_file().prop_map(|wav| wav.0))) {
        check_wav(&file);
    }

    #[test]
    fn a_piped_wav_is_read_as_a_file_is(file in damaged(wav_file().prop_map(|wav| wav.0))) {
        check_wav_stream(&file);
    }

    #[test]
    fn a_damaged_compressed_archive_is_refused_or_in_bounds(file in damaged(select(vec![
        include_bytes!("../archives/tiny.sigmf.xz").to_vec(),
        include_bytes!("../archives/tiny.sigmf.zip").to_vec(),
    ]))) {
        check_archive(&file);
    }

    #[test]
    fn a_damaged_blue_header_is_refused_or_sane(file in damaged(Just(include_bytes!("../seeds/tiny.blue").to_vec()))) {
        check_blue(&file);
    }

    #[test]
    fn damaged_gnuradio_headers_are_refused_or_in_bounds(file in damaged(Just(include_bytes!("../seeds/tiny.gnuradio").to_vec()))) {
        check_gnuradio(&file);
    }

    #[test]
    fn a_damaged_npy_header_is_refused_or_sane(file in damaged(Just(include_bytes!("../seeds/tiny.npy").to_vec()))) {
        check_npy(&file);
    }

    #[test]
    fn a_damaged_table_is_refused_or_sane(file in damaged(Just(b"Pass 1\n# UTC,el,shift (kHz)\n2024-01-31 12:00:00,5,1.5\n2024-01-31 12:00:01,6,-2\n".to_vec()))) {
        check_track(&file);
    }

    #[test]
    fn small_readers_take_anything(
        header in bytes(20..21),
        text in damaged(Just(b"g1_433.92M_2.4Msps\nsample_rate=500000\ncenter_frequency=433920000".to_vec())),
    ) {
        check_sdriq(&[&header[..], &[16, 0, 0, 0], &[0; 4]].concat());
        check_portapack(&text);
        check_name(&text);
    }

    #[test]
    fn header_and_trailing_bytes_are_skipped(
        segments in vec((bytes(0..5), vec(any::<[u8; 4]>(), 0..5)), 1..5),
        trailer in bytes(0..5),
        offset in prop_oneof![Just(0), 0..1u64 << 62],
    ) {
        let (mut dataset, mut samples, mut captures) = (Vec::new(), Vec::<u8>::new(), Vec::new());
        for (header, frames) in &segments {
            let start = offset + samples.len() as u64 / 4;
            captures.push(json!({"core:sample_start": start, "core:header_bytes": header.len()}));
            dataset.extend([header, frames.as_flattened()].concat());
            samples.extend(frames.as_flattened());
        }
        dataset.extend(&trailer);
        let global = json!({"core:offset": offset, "core:trailing_bytes": trailer.len()});
        let text = json!({"global": global, "captures": captures}).to_string();
        let metadata = Metadata::read(text.as_bytes()).unwrap();
        let spans = metadata.spans(0..dataset.len() as u64, Format::CU8, 2).unwrap();
        prop_assert_eq!(gather(&dataset, &spans), samples);
    }

    #[test]
    fn odd_metadata_is_refused_or_made_valid(text in odd_metadata()) {
        check_sigmf(&text);
    }

    #[test]
    fn damaged_metadata_is_refused_or_made_valid(text in damaged(odd_metadata())) {
        check_sigmf(&text);
    }

    #[test]
    fn a_damaged_archive_is_refused_or_in_bounds(file in damaged(odd_metadata().prop_map(archived))) {
        check_sigmf(&file);
    }
}
