//! A list of captures or annotations.

use super::schema::{self, Object, index};
use serde_json::Value;

/// Each is held as text beside its first sample, since there may be very many.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Segments(Vec<(u64, Box<str>)>);

impl Segments {
    pub fn push(&mut self, segment: Object) {
        self.0.push((start_of(&segment), Value::Object(segment).to_string().into()));
    }

    pub fn sort(&mut self) {
        self.0.sort_by_key(|segment| segment.0);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Each one's `core:sample_start`.
    pub fn starts(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|segment| segment.0)
    }

    /// Each one's JSON, without spaces.
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|segment| &*segment.1)
    }

    pub fn iter(&self) -> impl Iterator<Item = Object> {
        self.texts().map(parse)
    }

    /// Lets `edit` change each segment, and keeps those for which it returns true. It is also given
    /// the start of the next.
    pub fn retain(&mut self, mut edit: impl FnMut(&mut Object, Option<u64>) -> bool) {
        let mut old = std::mem::take(&mut self.0).into_iter().peekable();
        while let Some((_, text)) = old.next() {
            let mut segment = parse(&text);
            if edit(&mut segment, old.peek().map(|next| next.0)) {
                self.push(segment);
            }
        }
    }

    /// [`retain`](Self::retain), keeping all.
    pub fn edit(&mut self, mut edit: impl FnMut(&mut Object, Option<u64>)) {
        self.retain(|segment, next| {
            edit(segment, next);
            true
        });
    }
}

/// The text was written from an object, so it parses.
fn parse(text: &str) -> Object {
    serde_json::from_str(text).unwrap_or_default()
}

pub fn start_of(segment: &Object) -> u64 {
    index(segment, schema::SAMPLE_START).unwrap_or(0)
}
