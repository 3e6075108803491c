//! The half-band's Rust API, against a plain convolution.

use doppler_core::compat::half_band::HalfBand;
use doppler_core::{Backend, Complex, Error};
use proptest::collection::vec;
use proptest::prelude::*;

fn convolve(coefficients: &[i16], taps: usize, input: &[i16]) -> Vec<i16> {
    let past = |at: usize, back: usize| at.checked_sub(back).map_or(0, |at| i64::from(input[at]));
    let (half, lag) = (taps / 2, taps % 2);
    let output = |m: usize| {
        let folded = |k| past(2 * m + lag, 2 * (k + lag)) + past(2 * m + lag, 2 * (taps - 1 - k));
        let sum: i64 = (0..half).map(|k| i64::from(coefficients[k]) * folded(k)).sum();
        let sum = sum + 16384 * past(2 * m + 1 - lag, 2 * half);
        ((sum + 16384) >> 15).clamp(-32768, 32767) as i16
    };
    (0..input.len() / 2).map(output).collect()
}

proptest! {
    #[test]
    fn any_split_gives_the_convolution_and_resumes_from_a_blob(
        coefficients in vec(any::<i16>(), 1..300),
        quieter in 0..10,
        blocks in vec(vec(any::<[i16; 2]>(), 0..400), 1..5),
    ) {
        let coefficients: Vec<i16> = coefficients.iter().map(|c| c >> quieter).collect();
        let taps: Vec<f32> = coefficients.iter().map(|&c| f32::from(c) / 16384.0).collect();
        let [re, im] = [0, 1].map(|part| {
            let input: Vec<i16> = blocks.iter().flatten().map(|x| x[part]).collect();
            convolve(&coefficients, taps.len(), &input)
        });
        let want: Vec<_> = re.into_iter().zip(im).map(|(re, im)| Complex::new(re, im)).collect();
        for backend in Backend::available() {
            let (mut got, mut blob) = (Vec::new(), Vec::new());
            for block in &blocks {
                let mut storage = vec![-1; HalfBand::storage_len(taps.len()) + 3];
                let mut filter = HalfBand::new(&taps, &mut storage)?.with_backend(backend);
                if !blob.is_empty() {
                    filter.restore(&blob)?;
                }
                let mut output = vec![Complex::default(); filter.output_len(block.len())];
                prop_assert_eq!(filter.decimate(bytemuck::cast_slice(block), &mut output)?, output.len());
                got.extend(output);
                blob.resize(filter.blob_kind().bytes, 0);
                prop_assert_eq!(filter.save(&mut blob)?, blob.len());
            }
            prop_assert_eq!(&got, &want, "{}", backend);
        }
    }
}

#[test]
fn bad_settings_leave_the_storage_alone() {
    let mut storage = [7; HalfBand::storage_len(4)];
    assert!(matches!(HalfBand::new(&[], &mut storage), Err(Error::OutOfRange { value: 0.0, .. })));
    let too_short = HalfBand::new(&[0.0; 5], &mut storage).unwrap_err();
    assert_eq!(too_short, Error::LengthMismatch { expected: 66, actual: 34 });
    assert!(HalfBand::new(&[0.5, f32::NAN, 0.5, 0.5], &mut storage).is_err());
    assert_eq!(storage, [7; 34]);
    assert_eq!(HalfBand::storage_len(HalfBand::MAX_TAPS + 1), 0);
}

#[test]
fn a_refused_call_changes_nothing() -> Result<(), Error> {
    let mut storage = [0; HalfBand::storage_len(4)];
    let mut filter = HalfBand::new(&[0.25; 4], &mut storage)?;
    let (input, mut output) = ([Complex::new(900, -900); 7], [Complex::default(); 3]);
    let [mut before, mut after] = [[0; 104]; 2];
    filter.decimate(&input, &mut output)?;
    filter.save(&mut before)?;

    let no_room = Err(Error::OutputTooShort { needed: 4, available: 3 });
    assert_eq!(filter.decimate(&input, &mut output), no_room);
    assert!(filter.save(&mut after[..103]).is_err() && filter.restore(&before[..103]).is_err());
    let mut damaged = before;
    damaged[24..].fill(4);
    assert_eq!(filter.restore(&damaged), Err(Error::InvalidBlob("a head lies outside its ring")));
    filter.save(&mut after)?;
    assert_eq!(before, after);

    filter.reset();
    assert_eq!(filter.output_len(7), 3);
    Ok(())
}
