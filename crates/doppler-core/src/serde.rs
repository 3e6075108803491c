//! `Serialize` and `Deserialize` for the settings that must be checked as they are read.

use crate::filter::cic::Design;
use crate::fronts::StoredLayout;
use crate::wire::{Format, Layout};
use crate::{Error, Round};
use ::serde::de::{self, Deserializer, SeqAccess, Visitor};
use ::serde::{Deserialize, Serialize, Serializer};
use core::{fmt, marker::PhantomData, str::FromStr};

struct Name<T>(PhantomData<T>);

impl<T: FromStr<Err = Error>> Visitor<'_> for Name<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<T, E> {
        name.parse().map_err(|error| E::custom(format_args!("{name:?} is an {error}")))
    }
}

macro_rules! by_name {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_str(Name(PhantomData))
            }
        }
    )*};
}

by_name!(Format, Round);

/// Every field but the format may be left out.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Layout", deny_unknown_fields)]
struct LayoutFields {
    format: Format,
    center: Option<f64>,
    full_scale: Option<f64>,
    #[serde(default)]
    swap_iq: bool,
}

impl From<Layout> for LayoutFields {
    fn from(layout: Layout) -> Self {
        let (center, full_scale) = (Some(layout.center()), Some(layout.full_scale()));
        Self { format: layout.format(), center, full_scale, swap_iq: layout.swap_iq() }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Design", deny_unknown_fields)]
struct DesignFields {
    ratio: u32,
    stages: u32,
    delay: u32,
    #[serde(default)]
    compensator_taps: Taps,
}

impl From<Design> for DesignFields {
    fn from(design: Design) -> Self {
        let (given, mut taps) = (design.compensator_taps(), Taps::default());
        if given.len() > 1 {
            taps.values[..given.len()].copy_from_slice(given);
            taps.len = given.len();
        }
        let (ratio, stages, delay) = (design.ratio(), design.stages(), design.delay());
        Self { ratio, stages, delay, compensator_taps: taps }
    }
}

impl Serialize for Layout {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        LayoutFields::from(*self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Layout {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let LayoutFields { format, center, full_scale, swap_iq } =
            Deserialize::deserialize(deserializer)?;
        Self::new(format)
            .with_stored_center(center.unwrap_or(format.default_center()))
            .and_then(|it| it.with_full_scale(full_scale.unwrap_or(format.default_full_scale())))
            .and_then(|it| it.with_swap_iq(swap_iq))
            .map_err(de::Error::custom)
    }
}

impl Serialize for Design {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        DesignFields::from(*self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Design {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let DesignFields { ratio, stages, delay, compensator_taps } =
            Deserialize::deserialize(deserializer)?;
        Self::new(ratio, stages, delay)
            .and_then(|plain| match &compensator_taps.values[..compensator_taps.len] {
                [] => Ok(plain),
                taps => plain.with_compensator_taps(taps),
            })
            .map_err(de::Error::custom)
    }
}

/// A list of a compensator's taps, which is empty if there is none.
#[derive(Default)]
struct Taps {
    values: [f64; crate::filter::cic::MAX_TAPS],
    len: usize,
}

impl Serialize for Taps {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.values[..self.len].serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Taps {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

impl<'de> Visitor<'de> for Taps {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list of up to {} taps", self.values.len())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut taps: A) -> Result<Self, A::Error> {
        while let Some(tap) = taps.next_element()? {
            if self.len == self.values.len() {
                return Err(de::Error::invalid_length(self.len + 1, &self));
            }
            self.values[self.len] = tap;
            self.len += 1;
        }
        Ok(self)
    }
}
