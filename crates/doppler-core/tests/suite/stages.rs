//! Driving a stage.

use doppler_core::filter::Stage;

/// All that a stage gives for these pieces and the end of the stream, in exactly the room it names.
pub fn run<S: Stage>(stage: &mut S, pieces: &[&[S::Input]]) -> Vec<S::Output> {
    let total = pieces.iter().map(|piece| piece.len()).sum();
    let (promised, mut outputs) = (stage.output_len(total) + stage.finish_len(total), Vec::new());
    for piece in pieces {
        let mut room = vec![S::Output::default(); stage.output_len(piece.len())];
        assert_eq!(stage.process(piece, &mut room), Ok(room.len()));
        outputs.extend(room);
    }
    let mut room = vec![S::Output::default(); stage.finish_len(0)];
    assert_eq!(stage.finish(&mut room), Ok(room.len()));
    outputs.extend(room);
    assert_eq!(outputs.len(), promised);
    outputs
}
