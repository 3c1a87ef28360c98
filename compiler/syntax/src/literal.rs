//! Says which texts are valid names, and reads the values of literals from their spelling.

pub use crate::token::RESERVED_WORDS;
use crate::token::T;

const INTEGER_SUFFIXES: [&str; 8] = ["i8", "i16", "i32", "i64", "u8", "u16", "u32", "u64"];
const FLOAT_SUFFIXES: [&str; 2] = ["f32", "f64"];

/// Whether `text` can stand as an identifier: one word, and not a reserved one.
pub fn is_name(text: &str) -> bool {
    is_word(text) && T::of_word(text) == T::Word
}

pub(crate) fn is_word(text: &str) -> bool {
    text.bytes().next().is_some_and(|first| !first.is_ascii_digit()) && text.bytes().all(is_word_byte)
}

pub(crate) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// The value and suffix of an integer literal, unless it is malformed or exceeds `u128`.
pub fn integer(text: &str) -> Option<(u128, Option<&str>)> {
    let (digits, radix, suffix) = integer_parts(text)?;
    let mut digits = digits.chars().filter_map(|digit| digit.to_digit(radix));
    let value = digits.try_fold(0u128, |value, digit| value.checked_mul(radix.into())?.checked_add(digit.into()))?;
    Some((value, suffix))
}

/// The value and suffix of a float literal, unless it is malformed. One that is too large is infinite.
pub fn float(text: &str) -> Option<(f64, Option<&str>)> {
    float_as(text)
}

/// As [`float`], rounded to any float type. Narrowing an `f64` would round twice, and may give the wrong neighbour.
pub fn float_as<F: std::str::FromStr>(text: &str) -> Option<(F, Option<&str>)> {
    let (number, suffix) = split_suffix(text, &FLOAT_SUFFIXES);
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.')?;
    let exponent = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    if ![whole, fraction, exponent].iter().all(|digits| are_digits(digits, 10)) {
        return None;
    }
    Some((number.replace('_', "").parse().ok()?, suffix))
}

/// Whether `text` is spelled as an integer literal, however large.
pub(crate) fn is_integer(text: &str) -> bool {
    integer_parts(text).is_some()
}

fn integer_parts(text: &str) -> Option<(&str, u32, Option<&str>)> {
    let (number, suffix) = split_suffix(text, &INTEGER_SUFFIXES);
    let (digits, radix) = number.strip_prefix("0x").map_or((number, 10), |digits| (digits, 16));
    are_digits(digits, radix).then_some((digits, radix, suffix))
}

fn split_suffix<'a>(text: &'a str, suffixes: &[&str]) -> (&'a str, Option<&'a str>) {
    match text.rsplit_once('_') {
        Some((number, suffix)) if suffixes.contains(&suffix) => (number, Some(suffix)),
        _ => (text, None),
    }
}

fn are_digits(text: &str, radix: u32) -> bool {
    text.split('_').all(|group| !group.is_empty() && group.chars().all(|digit| digit.is_digit(radix)))
}

/// The length of the fenced text of a code literal that starts `text`.
pub(crate) fn code_length(text: &str) -> Option<usize> {
    let tagged = text.strip_prefix("```")?.trim_start_matches(|letter: char| letter.is_ascii_alphabetic());
    let body = tagged.strip_prefix('\r').unwrap_or(tagged).strip_prefix('\n')?;
    let rest = body[body.find('`')?..].strip_prefix("```")?;
    Some(text.len() - rest.len())
}

/// Where the `}` stands that ends a `clif` block whose inside starts `text`.
pub(crate) fn clif_length(text: &str) -> Option<usize> {
    let mut depth = 1usize;
    text.bytes().position(|byte| {
        depth = depth + usize::from(byte == b'{') - usize::from(byte == b'}');
        depth == 0
    })
}
