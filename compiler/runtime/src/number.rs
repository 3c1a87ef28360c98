//! Formats and parses numbers. The runtime is compiled by one call of rustc, without other crates, so floats are
//! printed with `core` and a fast path of our own.

use core::fmt::{self, LowerExp, Write};
use core::ops::RangeInclusive;
use core::str::FromStr;

use crate::text::{self, Str};

/// Enough for every digit of the smallest float.
const MAX_DECIMALS: i64 = 1100;

pub(crate) unsafe extern "C" fn append_signed(text: Str, value: i64) -> Str {
    append_integer(text, value.unsigned_abs(), value < 0)
}

pub(crate) unsafe extern "C" fn append_unsigned(text: Str, value: u64) -> Str {
    append_integer(text, value, false)
}

#[inline(always)]
unsafe fn append_integer(text: Str, magnitude: u64, negative: bool) -> Str {
    let text = if negative { text::append_byte(text, b'-') } else { text };
    let len = magnitude.checked_ilog10().map_or(1, |power| power as usize + 1);
    let (text, digits) = text.lengthen(len);
    let mut rest = magnitude;
    for index in (0..len).rev() {
        *digits.add(index) = b'0' + (rest % 10) as u8;
        rest /= 10;
    }
    text
}

/// A way to write floats.
struct Style {
    /// The powers of ten that are written without an exponent.
    plain: RangeInclusive<i32>,
    after_whole_number: &'static str,
    positive_exponent: &'static str,
}

const TEXT: Style = Style { plain: -7..=20, after_whole_number: "", positive_exponent: "" };
const JSON_64: Style = Style { plain: -5..=15, after_whole_number: ".0", positive_exponent: "+" };
const JSON_32: Style = Style { plain: -6..=12, ..JSON_64 };

trait Float: Copy + PartialEq + LowerExp + FromStr + Into<f64> {
    /// The shortest digits that read back as the magnitude, and how many of them follow the point. Only for values
    /// that every style writes without an exponent, and for which this is quicker than `shortest`.
    fn everyday_digits(self) -> Option<(u64, u32)> {
        None
    }
}

impl Float for f32 {}

impl Float for f64 {
    /// From 2^-16 up to 2^52, exact arithmetic fits 128 bits.
    fn everyday_digits(self) -> Option<(u64, u32)> {
        let bits = self.to_bits();
        let mantissa = u128::from(bits & ((1 << 52) - 1) | 1 << 52);
        let shift = 1075_u32.checked_sub((bits >> 52 & 0x7FF) as u32).filter(|shift| (1..=68).contains(shift))?;
        // With this many decimals, neighbouring floats are from 1 to 10 apart in the last digit. So the nearest
        // number reads back, and at most one multiple of ten does, which is then the shortest.
        let mut decimals = ((shift * 78_913) >> 18) + 1;
        let gap = u128::from(5_u64.pow(decimals)) << decimals;
        let scaled = mantissa * gap;
        let tens = ((scaled + gap / 2) >> shift) as u64 / 10;
        if u128::from(tens * 10) << shift < scaled - gap / 2 {
            let round_to_even = (1 << (shift - 1)) - 1 + (scaled >> shift & 1);
            return Some((((scaled + round_to_even) >> shift) as u64, decimals));
        }
        let mut digits = tens;
        decimals -= 1;
        for (zeros, power) in [(16, 10_u64.pow(16)), (8, 100_000_000), (4, 10_000), (2, 100), (1, 10)] {
            if decimals >= zeros && digits.is_multiple_of(power) {
                (digits, decimals) = (digits / power, decimals - zeros);
            }
        }
        Some((digits, decimals))
    }
}

/// Room for any float in its shortest form.
#[derive(Default)]
struct ShortText {
    bytes: [u8; 32],
    len: usize,
}

impl ShortText {
    fn as_str(&self) -> &str {
        str::from_utf8(&self.bytes[..self.len]).unwrap_or_default()
    }
}

impl Write for ShortText {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.bytes.get_mut(self.len..self.len + text.len()).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.len += text.len();
        Ok(())
    }
}

/// The shortest `D.DDDeX` that reads back as `value`. Of two that are equally near, the one that ends in an even
/// digit; `core` takes the larger.
fn shortest<F: Float>(value: F) -> Result<ShortText, fmt::Error> {
    let mut text = ShortText::default();
    write!(text, "{value:e}")?;
    let Some((mantissa, exponent)) = text.as_str().split_once('e') else { return Ok(text) };
    let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
    let decimals = decimals - exponent.parse::<i32>().map_err(|_| fmt::Error)?;
    let last = mantissa.len() - 1;
    // An odd multiple of 2^-n has exactly n decimals, of which the last is 5.
    let bits = value.into().to_bits();
    let exact_decimals = 1075 - (bits >> 52 & 0x7FF) as i32 - (bits | 1 << 52).trailing_zeros() as i32;
    if exact_decimals == decimals + 1 && text.bytes[last] % 2 == 1 {
        text.bytes[last] -= 1;
        if text.as_str().parse().ok() != Some(value) {
            text.bytes[last] += 1;
        }
    }
    Ok(text)
}

fn write_decimal(out: &mut impl Write, negative: bool, mut digits: u64, decimals: u32) -> fmt::Result {
    let mut bytes = [b'-'; 32];
    let mut start = bytes.len();
    let mut written = 0;
    while digits > 0 || written <= decimals {
        start -= 1;
        bytes[start] = b'0' + (digits % 10) as u8;
        digits /= 10;
        written += 1;
        if written == decimals {
            start -= 1;
            bytes[start] = b'.';
        }
    }
    // SAFETY: every byte is ASCII.
    out.write_str(unsafe { str::from_utf8_unchecked(&bytes[start - usize::from(negative)..]) })
}

fn write_float(out: &mut impl Write, value: impl Float, style: &Style) -> fmt::Result {
    const ZEROS: &str = "00000000000000000000";
    if let Some((digits, decimals)) = value.everyday_digits() {
        write_decimal(out, value.into() < 0.0, digits, decimals)?;
        return if decimals == 0 { out.write_str(style.after_whole_number) } else { Ok(()) };
    }
    let text = shortest(value)?;
    let Some((mantissa, exponent)) = text.as_str().split_once('e') else { return out.write_str(text.as_str()) };
    let power: i32 = exponent.parse().map_err(|_| fmt::Error)?;
    let (sign, unsigned) = mantissa.split_at(usize::from(mantissa.starts_with('-')));
    let (first, rest) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let shift = power.unsigned_abs() as usize;
    let pieces = if !style.plain.contains(&power) {
        [mantissa, "e", if power > 0 { style.positive_exponent } else { "" }, exponent, ""]
    } else if power < 0 {
        [sign, "0.", &ZEROS[..shift - 1], first, rest]
    } else if shift < rest.len() {
        [sign, first, &rest[..shift], ".", &rest[shift..]]
    } else {
        [sign, first, rest, &ZEROS[..shift - rest.len()], style.after_whole_number]
    };
    pieces.iter().filter(|piece| !piece.is_empty()).try_for_each(|piece| out.write_str(piece))
}

pub(crate) unsafe extern "C" fn append_f64(text: Str, value: f64) -> Str {
    text.append_with(|out| write_float(out, value, &TEXT))
}

pub(crate) unsafe extern "C" fn append_f32(text: Str, value: f32) -> Str {
    text.append_with(|out| write_float(out, value, &TEXT))
}

pub(crate) unsafe extern "C" fn json_f64(value: f64) -> Str {
    Str::EMPTY.append_with(|out| write_float(out, value, &JSON_64))
}

pub(crate) unsafe extern "C" fn json_f32(value: f32) -> Str {
    Str::EMPTY.append_with(|out| write_float(out, value, &JSON_32))
}

pub(crate) unsafe extern "C" fn fixed(value: f64, decimals: i64) -> Str {
    Str::EMPTY.append_with(|out| write!(out, "{value:.*}", decimals.clamp(0, MAX_DECIMALS) as usize))
}

pub(crate) unsafe fn parse<T: FromStr>(text: Str) -> Option<T> {
    str::from_utf8(text.bytes()).ok()?.parse().ok()
}

pub(crate) unsafe extern "C" fn parse_f64(text: Str) -> f64 {
    parse(text).unwrap_or(f64::NAN)
}

pub(crate) unsafe extern "C" fn parse_f32(text: Str) -> f32 {
    parse(text).unwrap_or(f32::NAN)
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::string::String;

    use super::*;

    fn written(value: impl Float, style: &Style) -> String {
        let mut text = String::new();
        write_float(&mut text, value, style).unwrap();
        text
    }

    #[test]
    fn text_is_shortest_and_plain_for_everyday_sizes() {
        let cases = [
            (1.0, "1"),
            (-0.0, "-0"),
            (0.1 + 0.2, "0.30000000000000004"),
            (-1234.5, "-1234.5"),
            (1e20, "100000000000000000000"),
            (1e21, "1e21"),
            (1e-7, "0.0000001"),
            (1.5e-8, "1.5e-8"),
            (f64::NEG_INFINITY, "-inf"),
            (f64::NAN, "NaN"),
        ];
        for (value, text) in cases {
            assert_eq!(written(value, &TEXT), text);
        }
    }

    #[test]
    fn json_equals_serde_json() {
        let mut state = 1_u64;
        for round in 0..100_000 {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            // Few significant bits and a moderate exponent make the ties.
            let short = (state >> (11 + round % 53)) as f64 / (1_u64 << (round % 61)) as f64;
            let everyday = f64::from_bits(state >> 12 | (1000 + round % 80) << 52);
            let round_number = (state >> (14 + round % 50)) as f64 / 10_f64.powi(round as i32 % 21);
            let values = [f64::from_bits(state), short, -short, everyday, round_number];
            for value in values.into_iter().filter(|value| value.is_finite()) {
                assert_eq!(written(value, &JSON_64), serde_json::to_string(&value).unwrap());
                if (value as f32).is_finite() {
                    assert_eq!(written(value as f32, &JSON_32), serde_json::to_string(&(value as f32)).unwrap());
                }
            }
        }
    }
}
