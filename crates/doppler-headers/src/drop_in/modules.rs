//! The modules whose headers are the same in every release, apart from the spelling.

use super::{Module, Spelling, either, renamings, short_calls};
use crate::Result;
use crate::bindings::Source;
use crate::template::{fill, template};
use doppler_core::compat::arith::{AccQ8, AccQ15};
use doppler_core::compat::convert::{Adc, Code, Encoder, I8, I16, I16U32, I16U64, I32, Uq15};
use doppler_core::compat::half_band::HalfBand;
use doppler_core::compat::state::Snapshot;

fn converter_pair<C: Code>(
    word: &str,
    encoder: &'static str,
    decoder: &'static str,
) -> ([Module; 2], u32)
where
    C::Word: TryInto<u32>,
{
    let zero = C::store(0).try_into().unwrap_or(0).to_string();
    let (low, high) = (C::MIN.to_string(), C::MAX.to_string());
    let is_unsigned = word.starts_with('u');
    let store = if is_unsigned { "(uint16_t)(value + {{zero}})" } else { "({{word}})value" };
    let load = match (is_unsigned, zero.as_str()) {
        (false, _) => "x",
        (true, "0") => "(int16_t)(uint16_t)x",
        (true, _) => "((int32_t)x - {{zero}})",
    };
    let values = [
        ("store", store),
        ("load", load),
        ("word", word),
        ("zero", &zero),
        ("low", &low),
        ("high", &high),
    ];
    let step = if C::BITS == 32 { template!("encoder_step_32") } else { template!("encoder_step") };
    let blob = Some(Encoder::<C>::default().blob_kind());
    let pair = [
        Module {
            name: encoder,
            state: Some("EncoderState"),
            blob,
            step: Some(fill(step, &values).replace("(value + 0)", "value")),
            ..Module::default()
        },
        Module {
            name: decoder,
            state: Some("DecoderState"),
            step: Some(fill(template!("decoder_step"), &values)),
            short_calls: fill(&short_calls::decoder(), &values),
            ..Module::default()
        },
    ];
    (pair, C::BITS)
}

/// Fills in how an encoder's `step` sets `clipped`, and adds the flavour in which NaN does too.
fn finish_encoder(
    source: &Source,
    spelling: Spelling,
    encoder: &mut Module,
    bits: u32,
) -> Result<()> {
    let (low, high) = (-(1i64 << (bits - 1)), (1i64 << (bits - 1)) - 1);
    let mut flag = format!("  state->clipped |= (uint8_t)((s < {low}.0f) | (s > {high}.0f));");
    let mut unless = "";
    if spelling == Spelling::Prefixed && bits == 16 {
        let later = format!("  state->clipped |= (uint8_t)!((s >= {low}.0f) & (s <= {high}.0f));");
        flag = either("DPX_NAN_CLIPS", &later, &flag).trim_end().into();
        unless = " unless DPX_NAN_CLIPS is defined";
        let path = format!("doppler::selected::{}", encoder.name);
        let renamings = renamings(source, &path, &format!("dp_{}", encoder.name))?;
        encoder.before = format!("#ifdef DPX_NAN_CLIPS\n{renamings}#endif\n");
    }
    encoder.step =
        encoder.step.as_ref().map(|step| fill(step, &[("flag", &flag), ("unless", unless)]));
    Ok(())
}

pub(super) fn all(source: &Source, spelling: Spelling) -> Result<Vec<Module>> {
    let converters = [
        converter_pair::<I16>("int16_t", "f32_to_i16", "i16_to_f32"),
        converter_pair::<I16U32>("uint32_t", "f32_to_i16u32", "i16u32_to_f32"),
        converter_pair::<I16U64>("uint64_t", "f32_to_i16u64", "i16u64_to_f32"),
        converter_pair::<Uq15>("uint16_t", "f32_to_uq15", "uq15_to_f32"),
        converter_pair::<I8>("int8_t", "f32_to_i8", "i8_to_f32"),
        converter_pair::<I32>("int32_t", "f32_to_i32", "i32_to_f32"),
    ];
    let accumulator = |name, state, blob, word, sum| Module {
        name,
        state: Some(state),
        blob: Some(blob),
        step: Some(fill(template!("accumulator_step"), &[("word", word), ("sum", sum)])),
        short_calls: fill(template!("accumulator_short"), &[("word", word), ("sum", sum)]),
        ..Module::default()
    };
    let mut modules = Vec::new();
    for ([mut encoder, decoder], bits) in converters {
        finish_encoder(source, spelling, &mut encoder, bits)?;
        modules.extend([encoder, decoder]);
    }
    modules.extend([
        Module {
            name: "adc",
            state: Some("AdcState"),
            blob: Some(Adc::new(1, 1.0, false)?.blob_kind()),
            step: Some(template!("adc_step").into()),
            short_calls: template!("adc_short").into(),
            ..Module::default()
        },
        Module {
            name: "arith",
            helpers: template!("saturate").into(),
            short_calls: short_calls::arith(spelling),
            ..Module::default()
        },
        accumulator("acc_q15", "AccQ15State", AccQ15::default().blob_kind(), "int16_t", "int64_t"),
        accumulator("acc_q8", "AccQ8State", AccQ8::default().blob_kind(), "int8_t", "int32_t"),
        Module {
            name: "hbdecim_q15",
            state: Some("HalfBandState"),
            blob: Some(HalfBand::new(&[0.0], &mut [0; HalfBand::storage_len(1)])?.blob_kind()),
            ..Module::default()
        },
    ]);
    if spelling == Spelling::Prefixed {
        modules.push(Module {
            name: "u8_to_f32",
            state: Some("U8DecoderState"),
            step: Some(template!("u8_step").into()),
            short_calls: short_calls::u8_decoder(),
            ..Module::default()
        });
    }
    Ok(modules)
}
