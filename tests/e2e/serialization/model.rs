//! The types of `Echo.bd` with serde's derives, and random values of them.

use std::collections::BTreeMap;

use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Integers {
    a: i8,
    b: i16,
    c: i32,
    d: i64,
    e: u8,
    f: u16,
    g: u32,
    h: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Shape {
    Dot,
    Circle(f64),
    Label(char, String),
    Nested(Box<Sample>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Tagged<T> {
    flag: bool,
    value: T,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Sample {
    integers: Integers,
    ratio: Option<f32>,
    shapes: Vec<Shape>,
    series: BTreeMap<String, Tagged<Vec<f64>>>,
}

pub(super) fn sample(depth: u32) -> BoxedStrategy<Sample> {
    let flat = prop_oneof![
        Just(Shape::Dot),
        float().prop_map(Shape::Circle),
        (any::<char>(), text()).prop_map(|(mark, text)| Shape::Label(mark, text)),
    ];
    let shape = match depth {
        0 => flat.boxed(),
        _ => prop_oneof![4 => flat, 1 => sample(depth - 1).prop_map(|inner| Shape::Nested(Box::new(inner)))].boxed(),
    };
    let tagged = (any::<bool>(), vec(float(), 0..4)).prop_map(|(flag, value)| Tagged { flag, value });
    (integers(), any::<Option<f32>>(), vec(shape, 0..4), btree_map(text(), tagged, 0..3))
        .prop_map(|(integers, ratio, shapes, series)| Sample { integers, ratio, shapes, series })
        .boxed()
}

/// Numbers of every length, and the limits of each type.
fn integers() -> impl Strategy<Value = Integers> {
    let bits = prop_oneof![
        4 => (any::<i64>(), 0..64).prop_map(|(bits, shift)| bits >> shift),
        1 => (0..64u32, -1..1i64).prop_map(|(shift, offset)| (1i64 << shift).wrapping_add(offset)),
    ];
    proptest::array::uniform8(bits).prop_map(|[a, b, c, d, e, f, g, h]| Integers {
        a: a as i8,
        b: b as i16,
        c: c as i32,
        d,
        e: e as u8,
        f: f as u16,
        g: g as u32,
        h: h as u64,
    })
}

fn float() -> impl Strategy<Value = f64> {
    prop_oneof![any::<f64>(), (-9999..9999, -9..20).prop_map(|(digits, power)| f64::from(digits) * 10f64.powi(power))]
}

fn text() -> impl Strategy<Value = String> {
    vec(any::<char>(), 0..8).prop_map(String::from_iter)
}
