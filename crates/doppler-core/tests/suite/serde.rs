//! Settings as JSON.

use doppler_core::Round;
use doppler_core::compat::cic::Release;
use doppler_core::filter::cic::{Design, FloatWord};
use doppler_core::fixed::{Q15, Q31};
use doppler_core::wire::{Format, Layout};
use serde_json::{from_str, json, to_string, to_value};

#[test]
fn settings_come_back_whole() {
    let design = Design::new(10, 4, 1).unwrap().with_compensator(0.2, 7).unwrap();
    let layout = Layout::new(Format::CU8).with_center(127.4).unwrap().with_swap_iq(true).unwrap();
    let word = FloatWord { bits: Some(16), headroom_bits: 1 };
    let all = (design, layout, word, Round::ALL, Format::ALL.to_vec(), Release::V0_43, Q31::MIN);
    assert_eq!(from_str(&to_string(&all).unwrap()).ok(), Some(all));
}

#[test]
fn the_stored_form_is_plain() {
    let design = Design::new(10, 4, 1).unwrap();
    assert_eq!(
        to_value((design, Layout::new(Format::CU8), Round::HalfEven, Q15::from_bits(-5))).unwrap(),
        json!([
            {"ratio": 10, "stages": 4, "delay": 1, "compensator_taps": []},
            {"format": "cu8", "center": 128.0, "full_scale": 128.0, "swap_iq": false},
            "half-even",
            -5
        ])
    );
    assert_eq!(from_str(r#"{"ratio": 10, "stages": 4, "delay": 1}"#).ok(), Some(design));
    assert_eq!(from_str(r#"{"format": "cs16"}"#).ok(), Some(Layout::new(Format::CI16_LE)));
}

#[test]
fn invalid_settings_are_refused_with_their_cause() {
    let design = |text: &str| from_str::<Design>(text).unwrap_err().to_string();
    let layout = |text: &str| from_str::<Layout>(text).unwrap_err().to_string();
    let with_taps = |count| {
        format!(
            r#"{{"ratio": 2, "stages": 4, "delay": 1, "compensator_taps": {:?}}}"#,
            vec![1; count]
        )
    };
    for (message, cause) in [
        (design(r#"{"ratio": 1, "stages": 4, "delay": 1}"#), "from 2 to 65536"),
        (design(&with_taps(4)), "which is odd"),
        (design(&with_taps(17)), "up to 15 taps"),
        (layout(r#"{"format": "cs17"}"#), "unknown sample format"),
        (layout(r#"{"format": "cu8", "centre": 127}"#), "unknown field"),
        (layout(r#"{"format": "ru8", "swap_iq": true}"#), "no I and Q"),
    ] {
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_stored_layout_opens_whatever_its_centre() {
    let layout: Layout = serde_json::from_str(r#"{"format":"cu8","center":300.0}"#).unwrap();
    assert_eq!(layout.center(), 300.0);
}
