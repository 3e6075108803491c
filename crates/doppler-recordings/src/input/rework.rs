//! Changes to stored bytes that no layout can describe.

use crate::Job;
use crate::support::buffer::room;
use anyhow::{Result, ensure};
use doppler_core::filter::Stage;
use doppler_core::wire::{Decoder, Encoder, Format, Layout, Transcoder};

pub enum Rework {
    /// Moves 24-bit values to the top of their 4 bytes, if they prove to lie low.
    Justify(Place),
    /// Widens packed values to 16 bits, so that they can be cut at any sample.
    Unpack(Box<Unpacking>),
    /// Decodes to floats, and takes an offset off Q alone.
    Recenter(Box<Recentering>),
    /// Makes so many channels of PDM, which alternate by bytes, alternate by bits.
    AlternateBits(Format, usize),
}

/// Where the values have been seen to lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Zeros read the same either way.
    Unknown,
    /// Nothing has spoken against the standard so far.
    High,
    Low,
    /// The user has been warned.
    Doubtful,
}

pub struct Unpacking {
    transcoder: Transcoder,
    bytes: Vec<u8>,
    frame_bytes: usize,
    bytes_to_drop: u64,
    bytes_left: u64,
}

pub struct Recentering {
    from: Layout,
    to: Format,
    q_offset: f64,
    values: Vec<f64>,
    bytes: Vec<u8>,
}

impl Rework {
    /// The layout becomes that of the result.
    pub fn recentering(layout: &mut Layout, q_offset: f64) -> Self {
        let to = if layout.format().bits() <= 16 { Format::CF32_LE } else { Format::CF64_LE };
        let from = std::mem::replace(layout, to.into());
        Self::Recenter(Box::new(Recentering {
            from,
            to,
            q_offset,
            values: Vec::new(),
            bytes: Vec::new(),
        }))
    }

    pub fn justifying() -> Self {
        Self::Justify(Place::Unknown)
    }

    /// Drops `lead` frames of `layout` and keeps `len`. The layout becomes that of the result.
    pub fn unpacking(
        layout: &mut Layout,
        channels: usize,
        lead: u64,
        len: Option<u64>,
    ) -> Result<Self> {
        let packed = layout.format();
        let wide = if packed.is_complex() { Format::SC16Q11 } else { Format::SR16Q11 };
        *layout = Layout::new(wide)
            .with_center(layout.center() - packed.default_center())?
            .with_full_scale(layout.full_scale())?
            .with_swap_iq(layout.swap_iq())?;
        let same_codes = Layout::new(wide).with_full_scale(packed.default_full_scale())?;
        let frame_bytes = wide.group_bytes() * channels;
        let bytes = |frames: u64| frames.saturating_mul(frame_bytes as u64);
        Ok(Self::Unpack(Box::new(Unpacking {
            transcoder: Transcoder::new(packed, same_codes)?,
            bytes: Vec::new(),
            frame_bytes,
            bytes_to_drop: bytes(lead),
            bytes_left: len.map_or(u64::MAX, bytes),
        })))
    }

    /// `block` is of the recording called `name`, and ends inside a group only if it is the last. It
    /// is changed in place, or else the result is returned.
    pub fn apply(&mut self, block: &mut [u8], name: &str, job: &Job) -> Result<Option<&[u8]>> {
        match self {
            Self::Unpack(unpacking) => unpacking.apply(block).map(Some),
            Self::Recenter(recentering) => recentering.apply(block).map(Some),
            Self::AlternateBits(format, channels) => {
                alternate_bits(block, *format, *channels);
                Ok(None)
            }
            Self::Justify(place) => {
                justify(place, block.as_chunks_mut().0, name, job).map(|()| None)
            }
        }
    }
}

impl Recentering {
    fn apply(&mut self, block: &[u8]) -> Result<&[u8]> {
        let (mut decoder, mut encoder) = (Decoder::new(self.from), Encoder::new(self.to));
        let values = room(
            &mut self.values,
            decoder.output_len(block.len()) + decoder.finish_len(block.len()),
        );
        let mut len = decoder.decode(block, values)?;
        len += decoder.finish(&mut values[len..])?;
        values[..len].as_chunks_mut().0.iter_mut().for_each(|[_, q]| *q -= self.q_offset);
        let written =
            encoder.encode(&values[..len], room(&mut self.bytes, encoder.output_len(len)))?;
        Ok(&self.bytes[..written])
    }
}

impl Unpacking {
    fn apply(&mut self, block: &[u8]) -> Result<&[u8]> {
        let bytes = room(
            &mut self.bytes,
            self.transcoder.output_len(block.len()) + self.transcoder.finish_len(block.len()),
        );
        let mut len = self.transcoder.transcode(block, bytes)?;
        len += self.transcoder.finish(&mut bytes[len..])?;
        len -= len % self.frame_bytes;
        let dropped = self.bytes_to_drop.min(len as u64);
        let kept = self.bytes_left.min(len as u64 - dropped);
        self.bytes_to_drop -= dropped;
        self.bytes_left -= kept;
        Ok(&bytes[dropped as usize..][..kept as usize])
    }
}

/// `block` has whole words, and as many bytes for each channel.
fn alternate_bits(block: &mut [u8], format: Format, channels: usize) {
    // This puts bytes in the order of time, with the first bit at the top. It is its own inverse.
    let reorder = |block: &mut [u8]| match format == Format::PDM_LSB {
        true => block.iter_mut().for_each(|byte| *byte = byte.reverse_bits()),
        false => block.chunks_mut(format.group_bytes()).for_each(<[u8]>::reverse),
    };
    reorder(block);
    let mut bytes = vec![0; channels];
    for turn in block.chunks_exact_mut(channels) {
        bytes.copy_from_slice(turn);
        let bits = (0..8).rev().flat_map(|bit| bytes.iter().map(move |byte| byte >> bit & 1));
        bits.enumerate().for_each(|(at, bit)| turn[at / 8] = turn[at / 8] << 1 | bit);
    }
    reorder(block);
}

/// High values have a low byte of zero. Low ones have a top byte of zero, or of their sign.
fn justify(place: &mut Place, words: &mut [[u8; 4]], name: &str, job: &Job) -> Result<()> {
    let may_be_high = words.iter().all(|word| word[0] == 0);
    let may_be_low = words.iter().all(|word| matches!(word, [.., 0] | [_, _, 0x80..=0xff, 0xff]));
    *place = match *place {
        Place::Unknown if may_be_low && !may_be_high => {
            job.note(
                name,
                "its 24-bit values lie low in their 4 bytes, and are read so; --from overrides that",
            );
            Place::Low
        }
        Place::Unknown if words.iter().any(|&word| word != [0; 4]) => Place::High,
        Place::High if may_be_low && !may_be_high => {
            job.warn(
                name,
                "its 24-bit values may lie low in their 4 bytes; if so, try a later --start",
            );
            Place::Doubtful
        }
        settled => settled,
    };
    if *place == Place::Low {
        ensure!(
            may_be_low,
            "some of its 24-bit values use the top byte after all; give --from to read all 32 bits"
        );
        for word in words {
            *word = (u32::from_le_bytes(*word) << 8).to_le_bytes();
        }
    }
    Ok(())
}
