use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use uspstack_core::codec::{Encoding, Order, decode, decode_ibm_in_place, encode, ibm_to_ieee};

/// The definition, in float64, which holds every IBM float exactly.
fn ibm_value(bits: u32) -> f32 {
    let magnitude =
        f64::from(bits & 0xff_ffff) / 2f64.powi(24) * 16f64.powi((bits >> 24 & 0x7f) as i32 - 64);
    (if bits >> 31 == 1 { -magnitude } else { magnitude }) as f32
}

#[test]
fn ibm_edge_patterns() {
    let table: [(u32, f32); 15] = [
        (0x0000_0000, 0.0),
        (0x8000_0000, -0.0),
        (0x7f00_0000, 0.0), // A zero fraction under the largest exponent.
        (0x4110_0000, 1.0),
        (0xc276_a000, -118.625),
        (0x4600_0001, 1.0), // Unnormalised.
        (0x40ff_ffff, 1.0 - f32::EPSILON / 2.0),
        (0x60ff_ffff, f32::MAX),
        (0x6110_0000, f32::INFINITY),
        (0xffff_ffff, f32::NEG_INFINITY),
        (0x2140_0000, f32::MIN_POSITIVE),
        (0x1b80_0000, f32::from_bits(1)),
        (0x1b40_0000, 0.0), // Half the smallest float32 rounds to even.
        (0x1b40_0001, f32::from_bits(1)),
        (0x0010_0000, 0.0),
    ];
    for (bits, expected) in table {
        assert_eq!(ibm_to_ieee(bits).to_bits(), expected.to_bits(), "{bits:#010x}");
    }
}

#[test]
fn ibm_under_every_exponent() {
    for top in 0..=255 {
        for fraction in [1, 0xf_ffff, 0x10_0000, 0x80_0001, 0xff_ffff] {
            let bits = top << 24 | fraction;
            assert_eq!(ibm_to_ieee(bits).to_bits(), ibm_value(bits).to_bits(), "{bits:#010x}");
        }
    }
}

fn bits_of(values: &[f32]) -> Vec<u32> {
    values.iter().map(|value| value.to_bits()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn ibm_in_place_agrees_with_the_definition(words in prop::collection::vec(any::<u32>(), 0..99), swapped: bool) {
        let mut stored: Vec<u32> = words.iter().map(|&word| if swapped { word.swap_bytes() } else { word }).collect();
        decode_ibm_in_place(&mut stored, swapped);
        prop_assert_eq!(stored, words.iter().map(|&word| ibm_value(word).to_bits()).collect::<Vec<_>>());
    }

    #[test]
    fn ieee_round_trip(bits in prop::collection::vec(any::<u32>(), 0..99), big: bool) {
        let order = if big { Order::Big } else { Order::Little };
        let values: Vec<f32> = bits.iter().map(|&bits| f32::from_bits(bits)).collect();
        let (mut words, mut back) = (vec![0; values.len()], vec![0.0; values.len()]);
        prop_assert_eq!(encode(&values, order, &mut words), values.iter().all(|value| value.is_finite()));
        decode(bytemuck::cast_slice(&words), Encoding::Ieee, order, &mut back);
        prop_assert_eq!(bits_of(&back), bits);
    }

    #[test]
    fn integers_of_every_width(value: i64, big: bool) {
        use Encoding::*;
        for (signed, unsigned) in [(Int8, Uint8), (Int16, Uint16), (Int24, Uint24), (Int32, Uint32), (Int64, Uint64)] {
            let (width, spare) = (signed.width(), 64 - 8 * signed.width());
            let mut bytes = value.to_le_bytes()[..width].to_vec();
            if big {
                bytes.reverse();
            }
            let (order, mut out) = (if big { Order::Big } else { Order::Little }, [0.0; 2]);
            decode(&bytes, signed, order, &mut out[..1]);
            decode(&bytes, unsigned, order, &mut out[1..]);
            prop_assert_eq!(out, [(value << spare >> spare) as f32, ((value as u64) << spare >> spare) as f32]);
        }
    }
}
