//! Inline bodies for calls of a few elements, where the call itself is most of the cost.
//!
//! The encoders have none. They are ahead without, and -ffast-math would change their results.

use super::Spelling;
use crate::template::{fill, template};

/// Each Q format's name, its word, its sum and its bits.
const FRACTIONS: [(&str, &str, &str, u32); 2] =
    [("q15", "int16_t", "int64_t", 16), ("q8", "int8_t", "int32_t", 8)];

pub(super) fn arith(spelling: Spelling) -> String {
    let (_, prefix, _) = spelling.parts();
    let body = |template: &str, function: String, values: &[(&str, &str)]| {
        fill(&fill(template, values), &[("function", &format!("{prefix}{function}"))])
    };
    let mut bodies = Vec::new();
    for (q, word, sum, bits) in FRACTIONS {
        let (rails, limit) = (format!("INT{bits}_MIN, INT{bits}_MAX"), bits.to_string());
        let shared = [("word", word), ("sum", sum), ("limit", &limit)];
        let mut add = |template: &str, operation: &str, formula: &str| {
            let template = fill(template, &[("formula", formula)]);
            bodies.push(body(&template, format!("{operation}_{q}"), &shared));
        };
        let saturated = |exact: &str| {
            format!("int32_t exact = {exact}; z[i] = ({word})DOPPLER_FFI_CLAMP(exact, {rails})")
        };
        let product = format!("(x[i] * y[i] + {}) >> {}", 1 << (bits - 2), bits - 1);
        for (operation, exact) in
            [("add", "x[i] + y[i]"), ("sub", "x[i] - y[i]"), ("mul", &product)]
        {
            add(template!("elementwise_short"), operation, &saturated(exact));
        }
        add(template!("dot_short"), "dot", "");
        add(template!("shift_short"), "shl", &saturated("x[i] * (1 << n)"));
        add(template!("shift_short"), "shr", "z[i] = ({{word}})(((x[i] >> (n - 1)) + 1) >> 1)");
    }
    for (function, formula) in [
        ("shl_i64", "z[i] = (int64_t)((uint64_t)x[i] << n)"),
        ("shr_i64", "int64_t twice = x[i] >> (n - 1); z[i] = twice - (twice >> 1)"),
    ] {
        let values = [("formula", formula), ("word", "int64_t"), ("limit", "63")];
        bodies.push(body(template!("shift_short"), function.into(), &values));
    }
    bodies.join("\n")
}

/// With holes for the `word`, and for `load`, which gives the value of the code `x`.
pub(super) fn decoder() -> String {
    let settings = "float iscale = state->iscale;";
    fill(template!("decoder_short"), &[("settings", settings)])
}

/// In half codes, so that no sum of floats is left for -ffast-math to rearrange.
pub(super) fn u8_decoder() -> String {
    let settings = "int is_midpoint = state->mode == U8_TO_F32_MIDPOINT;\n    \
        float iscale = is_midpoint ? 0.5f * state->iscale : 1.0f / 256.0f;";
    let load = "(2 * x - 256 + is_midpoint)";
    let values = [("settings", settings), ("word", "uint8_t"), ("load", load)];
    fill(template!("decoder_short"), &values)
}
