//! Floats beyond ±1 through the precise CICs.

use crate::oracle::{Noise, cic_taps, convolve, snr_db, tone};
use crate::stages::run;
use doppler_core::filter::cic::{Decimator, Design, FloatWord, Interpolator};
use doppler_core::filter::{Resumable, Stage, fir::Fir};
use doppler_core::fronts::WireInterpolator;
use doppler_core::wire::{Encoder, Format, Layout, bytes_of};
use doppler_core::{Backend, Complex, Complex32, Error, Losses, precise};

/// With words of 36, 35, 32, 28 and 10 bits, and so with and without limbs.
fn designs() -> [Design; 8] {
    [
        (2, 1, 1),
        (7, 3, 2),
        (16, 4, 1),
        (128, 4, 1),
        (150, 4, 1),
        (256, 4, 1),
        (500, 4, 1),
        (100, 8, 1),
    ]
    .map(|(ratio, stages, delay)| Design::new(ratio, stages, delay).unwrap())
}

fn taps(design: &Design) -> Vec<f64> {
    let span = (design.ratio() * design.delay()) as usize;
    cic_taps(span, design.stages()).iter().map(|&tap| tap as f64 / design.gain()).collect()
}

fn ideal_down(design: &Design, input: &[f64]) -> Vec<f64> {
    convolve(&taps(design), input, design.ratio() as usize)
}

fn ideal_up(design: &Design, input: &[f64]) -> Vec<f64> {
    let (taps, ratio) = (taps(design), design.ratio() as usize);
    let output = |n: usize| {
        let pairs =
            taps.iter().skip(n % ratio).step_by(ratio).zip(input[..=n / ratio].iter().rev());
        pairs.map(|(tap, x)| tap * x * ratio as f64).sum()
    };
    (0..input.len() * ratio).map(output).collect()
}

/// Noise that is quiet, loud and quiet again, and then each rail.
fn bursts(noise: &mut Noise, len: usize) -> Vec<Complex32> {
    let mut sample =
        |level: f64| Complex::new((level * noise.unit()) as f32, (level * noise.unit()) as f32);
    let mut samples: Vec<_> =
        (0..len).map(|at| sample([0.9, 1.2, 0.1, 15.9][4 * at / len])).collect();
    samples.extend(vec![Complex::new(16.0, -16.0); len / 2]);
    samples
}

fn imaginary(samples: &[Complex32]) -> Vec<f64> {
    samples.iter().map(|x| x.im.into()).collect()
}

#[track_caller]
fn assert_near(got: impl IntoIterator<Item = f32>, want: &[f64], design: &Design) {
    let got: Vec<_> = got.into_iter().collect();
    assert_eq!(got.len(), want.len());
    for (at, (&got, want)) in got.iter().zip(want).enumerate() {
        assert!((f64::from(got) - want).abs() < 2e-6, "{got} for {want} at {at} in {design:?}");
    }
}

#[test]
fn loud_floats_are_decimated_whole_however_they_are_split() {
    let mut noise = Noise(1);
    for design in designs() {
        let input = bursts(&mut noise, 2000.max(24 * design.ratio() as usize));
        let fresh = Decimator::<Complex32>::new(design).unwrap();
        let mut stepped = fresh.clone();
        let whole: Vec<_> = input.iter().filter_map(|&x| stepped.step(x)).collect();
        let real: Vec<f64> = input.iter().map(|x| x.re.into()).collect();
        assert_near(whole.iter().map(|y| y.re), &ideal_down(&design, &real), &design);
        assert_near(whole.iter().map(|y| y.im), &ideal_down(&design, &imaginary(&input)), &design);
        assert_eq!(stepped.input_losses(), Losses::default());

        for backend in Backend::available() {
            for pieces in [vec![&input[..]], noise.pieces(&input, 1)] {
                let mut cic = fresh.clone().with_backend(backend);
                assert!(run(&mut cic, &pieces) == whole, "{design:?} on {backend}");
                assert_eq!(cic.input_losses(), Losses::default());
            }
            let mut doubles = Decimator::<f64>::new(design).unwrap().with_backend(backend);
            assert!(run(&mut doubles, &[&real]).into_iter().eq(whole.iter().map(|y| y.re)));
        }
    }
}

#[test]
fn raw_sums_hold_a_loud_float() {
    for design in designs() {
        let (mut cic, mut raw) = (Decimator::<f32>::new(design).unwrap(), [0; 20]);
        cic.process_to_integers(&vec![5.0; 20 * design.ratio() as usize], &mut raw).unwrap();
        assert_eq!(raw[19] as f64, 5.0 * cic.raw_full_scale());
    }
}

#[test]
fn loud_floats_are_interpolated_whole() {
    for design in designs() {
        let input = bursts(&mut Noise(2), 40);
        let mut cic = Interpolator::<Complex32>::new(design).unwrap();
        let output = run(&mut cic, &[&input]);
        assert_near(output.iter().map(|y| y.im), &ideal_up(&design, &imaginary(&input)), &design);
        assert_eq!(cic.input_losses(), Losses::default());

        let mut chained =
            Interpolator::<Complex32>::new(design).unwrap().then(Fir::<_, 1>::new(&[1.0]).unwrap());
        assert!(run(&mut chained, &[&input]) == output);
        let real: Vec<f32> = input.iter().map(|x| x.im).collect();
        let mut on_bytes =
            WireInterpolator::with_float_word(design, Format::RF32_LE.into(), None).unwrap();
        let paired = run(&mut on_bytes, &[bytes_of(&real)]);
        assert!(paired.into_iter().eq(output.iter().map(|y| Complex32::from(y.im))));
    }
}

#[test]
fn the_interpolator_keeps_a_weak_tone_at_130_db() {
    let input = tone(0.001, 0.0731, 60);
    for (ratio, stages) in [(4, 4), (64, 5), (256, 4), (256, 5), (1024, 4), (2048, 5), (64, 8)] {
        let design = Design::new(ratio, stages, 1).unwrap();
        let got = run(&mut Interpolator::<Complex32>::new(design).unwrap(), &[&input]);
        let snr = snr_db(ideal_up(&design, &imaginary(&input)).into_iter().zip(imaginary(&got)));
        assert!(snr >= 130.0, "{snr:.1} dB in {design:?}");
    }
}

/// `stage` refuses `bad`, and then takes `good` as if nothing had happened.
fn assert_refuses<S: Resumable + Clone>(
    mut stage: S,
    good: &[S::Input],
    bad: &[S::Input],
) -> Error {
    let saved = |stage: &S| {
        let mut blob = vec![0; stage.state_len()];
        stage.save_state(&mut blob).map(|_| blob)
    };
    let room = &mut vec![S::Output::default(); stage.output_len(good.len() + bad.len())];
    stage.process(good, room).unwrap();
    let before = saved(&stage);
    let error = stage.process(bad, room).unwrap_err();
    assert_eq!(saved(&stage), before);
    error
}

#[test]
fn a_float_beyond_sixteen_is_refused_and_changes_nothing() {
    let design = Design::new(10, 4, 1).unwrap();
    let refusal = Error::BeyondHeadroom { peak: 40.0, needed_bits: 6 };
    assert!(refusal.to_string().contains("headroom_bits to 6"));
    for (len, at) in [(1, 0), (31, 30), (9000, 0), (9000, 4321), (9000, 8999)] {
        for (spike, backend) in
            [40.0, -40.0].into_iter().flat_map(|x| Backend::available().map(move |b| (x, b)))
        {
            let mut bad = vec![f32::NAN; len];
            bad[at] = spike;
            let (good, wide) = ([0.5; 33], bad.iter().map(|&x| x.into()).collect::<Vec<f64>>());
            let down = Decimator::<f32>::new(design).unwrap().with_backend(backend);
            assert_eq!(assert_refuses(down, &good, &bad), refusal);
            let doubles = Decimator::<f64>::new(design).unwrap().with_backend(backend);
            assert_eq!(assert_refuses(doubles, &[0.5], &wide), refusal);
            let up = Interpolator::<f32>::new(design).unwrap().with_backend(backend);
            assert_eq!(assert_refuses(up, &good, &bad), refusal);

            // With a centre and a scale, and with the first value split between the calls.
            let layout = Layout::new(Format::RF32_BE)
                .with_center(100.0)
                .unwrap()
                .with_full_scale(2.0)
                .unwrap();
            let mut bytes = vec![0; 4 * len];
            Encoder::new(layout).encode(&bad, &mut bytes).unwrap();
            let on_bytes = precise::Decimator::new(design, layout).unwrap().with_backend(backend);
            assert_eq!(assert_refuses(on_bytes, &bytes[..3], &bytes[3..]), refusal);
        }
    }
}

#[test]
fn a_step_and_a_chain_refuse_it_too() {
    let fresh = Decimator::<f32>::new(Design::new(2, 1, 1).unwrap()).unwrap();
    let mut cic = fresh.clone();
    assert!(matches!(cic.try_step(f32::INFINITY), Err(Error::BeyondHeadroom { .. })));
    assert_eq!([cic.try_step(3.0), cic.try_step(5.0)], [Ok(None), Ok(Some(4.0))]);
    assert_eq!(cic.input_losses(), Losses::default());

    let (mut chain, mut input) =
        (fresh.then(Fir::<f32, 1>::new(&[1.0]).unwrap()), vec![1.0; 20_001]);
    input[20_000] = 17.0;
    assert!(chain.process(&input, &mut [0.0; 10_000]).is_err());
    assert_eq!(run(&mut chain, &[&[3.0, 5.0]]), [4.0]);
}

#[test]
fn a_given_word_or_headroom_clips_and_counts() {
    let design = Design::new(2, 1, 1).unwrap();
    for (bits, headroom_bits, rail) in
        [(None, Some(0), 1.0), (Some(16), None, 1.0), (None, Some(4), 16.0)]
    {
        let word = FloatWord::given(bits, headroom_bits);
        let mut down = Decimator::<f32>::with_float_word(design, word).unwrap();
        let mut up = Interpolator::<f32>::with_float_word(design, word).unwrap();
        assert_eq!(run(&mut down, &[&[-40.0; 2]]), [-rail]);
        assert_eq!(run(&mut up, &[&[-40.0]]), [-rail; 2]);
        assert_eq!([down.input_losses().clipped, up.input_losses().clipped], [2, 1]);
    }
}

#[test]
fn a_state_that_was_saved_with_no_headroom_resumes_with_it() {
    let mut noise = Noise(3);
    let more =
        [(1000, 4, 1), (200, 5, 2), (4096, 4, 1)].map(|(r, n, m)| Design::new(r, n, m).unwrap());
    for plain in designs().into_iter().chain(more) {
        for design in [plain, plain.with_compensator(0.1, 5).unwrap()] {
            let input = bursts(&mut noise, 80 * design.ratio() as usize);
            let (before, after) = input.split_at(20 * design.ratio() as usize - 1);
            let mut old =
                Decimator::<Complex32>::with_float_word(design, FloatWord::default()).unwrap();
            let mut new = Decimator::<Complex32>::new(design).unwrap();
            let (mut resumed, mut blob) = (new.clone(), vec![0; old.state_len()]);
            run(&mut old, &[before]);
            run(&mut new, &[before]);
            old.save_state(&mut blob).unwrap();
            resumed.restore_state(&blob).unwrap();
            let want = imaginary(&run(&mut new, &[after]));
            assert_near(run(&mut resumed, &[after]).iter().map(|y| y.im), &want, &design);
        }
    }
}
