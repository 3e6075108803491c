//! `Reader` and `Converter`, as a program uses them.

use doppler_core::wire::Format;
use doppler_recordings::{
    Converter, Extent, Facts, Job, Level, ReadOptions, Reader, Recording, WriteOptions,
};
use std::path::Path;
use std::sync::mpsc;

fn read(path: &Path, options: &ReadOptions, piece: usize) -> Vec<f32> {
    let mut reader = Reader::open(path, options, &Job::new(|notice| panic!("{notice}"))).unwrap();
    let (mut all, mut values) = (Vec::new(), vec![0.0; piece]);
    while let read @ 1.. = reader.read(&mut values).unwrap() {
        all.extend(&values[..read]);
    }
    let recording = reader.recording();
    assert_eq!(recording.facts.samples, Some((all.len() / recording.values_per_frame()) as u64));
    reader.finish().unwrap();
    all
}

#[test]
fn any_part_in_any_pieces_is_that_part_of_the_whole() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, (0..720u32).map(|at| (at * at / 7) as u8).collect::<Vec<_>>()).unwrap();
    for (format, channels) in [("cu8", 1), ("ri16_be", 3), ("sc12_le", 1), ("cs12", 2), ("pdm", 1)]
    {
        let format: Format = format.parse().unwrap();
        let options =
            ReadOptions { format: Some(format), channels: Some(channels), ..Default::default() };
        let (whole, frame) =
            (read(file.path(), &options, 10_000), channels as usize * format.values_per_sample());
        assert_eq!(whole.len() as u64, format.samples_in(720) * format.values_per_sample() as u64);
        let part = ReadOptions {
            start: Some(Extent::Samples(5)),
            duration: Some(Extent::Samples(70)),
            ..options.clone()
        };
        for piece in [1, 7, 64] {
            assert_eq!(read(file.path(), &options, piece), whole, "{format}");
            assert_eq!(read(file.path(), &part, piece), whole[5 * frame..75 * frame], "{format}");
        }
    }
}

#[test]
fn warnings_are_values_and_a_dropped_output_leaves_nothing() {
    let (folder, (sender, notices)) = (tempfile::tempdir().unwrap(), mpsc::channel());
    let job = Job::new(move |notice| sender.send(notice).unwrap());
    let start = |name: &str| {
        let facts = Facts::new(1, None, None, None).unwrap();
        let source = Recording::in_memory("floats", Format::RF32_LE.into(), facts, &job);
        let mut output =
            Converter::create(folder.path().join(name), &WriteOptions::default(), source).unwrap();
        output.write([0.5f32, 2.0].map(f32::to_le_bytes).as_flattened()).unwrap();
        output
    };
    drop(start("dropped.s8"));
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
    start("kept.s8").finish().unwrap();
    assert_eq!(std::fs::read(folder.path().join("kept.s8")).unwrap(), [64, 127]);
    let notices: Vec<_> = notices.try_iter().map(|notice| (notice.level, notice.text)).collect();
    assert_eq!(notices, [(Level::Warning, "1 value clipped at the limits of ri8".into())]);
}

#[test]
fn options_out_of_range_are_refused() {
    for options in [
        ReadOptions { rate: Some(f64::NAN), ..Default::default() },
        ReadOptions { channels: Some(0), ..Default::default() },
        ReadOptions { frequency: Some(1e13), ..Default::default() },
    ] {
        let error = Reader::<f32>::open("a.cu8", &options, &Job::new(drop)).err().unwrap();
        assert!(error.is::<doppler_recordings::Mistake>(), "{error}");
    }
}
