//! Where a call's outputs go, and in what form.

use crate::Round;
use crate::buffer::Dst;
use bytemuck::Pod;

pub(crate) enum Form<'a> {
    Float(Dst<'a, f32>),
    Q15(Dst<'a, i16>, Round),
    Raw(Dst<'a, i64>),
}

pub(crate) struct Sink<'a> {
    pub form: Form<'a>,
    /// Whether each real value is followed by a zero, as its Q.
    pub adds_q: bool,
}

/// Writes `values` at the front of `room`, and moves past them.
#[inline(always)]
pub(in crate::filter::cic) fn put<T: Pod>(
    room: &mut Dst<T>,
    adds_q: bool,
    values: impl ExactSizeIterator<Item = T>,
) {
    let len = values.len();
    if adds_q {
        let mut pairs = room.take(2 * len).cast::<[T; 2]>();
        assert!(pairs.len() == len);
        for (value, at) in values.zip(0..len) {
            pairs.store(at, [value, T::zeroed()]);
        }
    } else {
        let mut room = room.take(len);
        assert!(room.len() == len);
        for (value, at) in values.zip(0..len) {
            room.store(at, value);
        }
    }
}
