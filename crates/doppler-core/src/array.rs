//! Arrays of plain values, for code that is compiled many times over.

use bytemuck::Pod;

/// [`core::array::from_fn`] with nothing to drop on a panic. The standard one, and `map`, add
/// several functions to compile for each closure.
#[inline(always)]
pub(crate) fn from_fn<T: Pod, const N: usize>(mut item: impl FnMut(usize) -> T) -> [T; N] {
    let (mut items, mut at) = ([T::zeroed(); N], 0);
    while at < N {
        items[at] = item(at);
        at += 1;
    }
    items
}
