//! The header words that differ among the traces of a SEG-D channel set. `formats/segd` makes the
//! rest, and gives the source's line and point in hundredths.

use serde::Deserialize;

const TRACE_HEADER: usize = 20;
const EXTENSION: usize = 32;

// Offsets in the SEG-Y header that is made, which is big-endian.
const TRACL: usize = 0;
const TRACR: usize = 4;
const FLDR: usize = 8;
const TRACF: usize = 12;
const TRID: usize = 28;
const RECEIVER_INDEX: usize = 174;
const POINT_SCALAR: usize = 200;
/// The source's line and point, then the receiver's.
const POINTS: [usize; 4] = [224, 196, 232, 236];

const SEISMIC: i16 = 1;
const DEAD: i16 = 2;
/// The edit codes of a zeroed trace. Code 3 says only that the recorder changed some samples.
const ZEROED: [u8; 2] = [1, 2];

/// The bytes before each trace's samples, the component's code that is written as 1, and the two
/// bytes that name the scan type and the channel set.
#[derive(Debug, Clone, Copy, Deserialize)]
pub struct Lead(pub usize, i16, u16);

fn long(header: &[u8], at: usize) -> i32 {
    i32::from_be_bytes(std::array::from_fn(|byte| header[at + byte]))
}

fn put(header: &mut [u8], at: usize, bytes: &[u8]) {
    header[at..][..bytes.len()].copy_from_slice(bytes);
}

/// A line or point in hundredths. All ones or zeros in the `short` field defer to the one with a fraction.
fn hundredths(short: &[u8], extended: &[u8]) -> i32 {
    let whole = |field: &[u8]| i32::from_be_bytes([field[0], field[1], field[2], 0]) >> 8;
    if short != [0xff; 3] && short != [0; 3] {
        return 100 * whole(short);
    }
    let fraction = i32::from(u16::from_be_bytes([extended[3], extended[4]]));
    if extended == [0xff; 5] { 0 } else { 100 * whole(extended) + ((100 * fraction + 32768) >> 16) }
}

/// The file number of a trace, which in a receiver gather is not that of its record.
fn file_number(stored: &[u8], of_record: i32) -> i32 {
    let digits = [stored[0] >> 4, stored[0] & 15, stored[1] >> 4, stored[1] & 15];
    let own = if digits.iter().all(|&digit| digit < 10) {
        digits.iter().fold(0, |number, &digit| 10 * number + i32::from(digit))
    } else {
        i32::from_be_bytes([0, stored[17], stored[18], stored[19]])
    };
    // Some recorders leave it blank, or write only the last four digits.
    if [0, 0xff_ffff, of_record % 10_000].contains(&own) { of_record } else { own }
}

/// SEG-Y's trace code for a sensor type. Geophones and accelerometers have the same four.
fn component(sensor: u8) -> i16 {
    match sensor {
        1 => 11,
        2 | 6 => 12,
        3 | 7 => 14,
        4 | 8 => 13,
        5 | 9 => 16,
        _ => SEISMIC,
    }
}

impl Lead {
    /// Tells whether these bytes start a trace of its run.
    pub fn fits(self, stored: &[u8]) -> bool {
        stored[2..4] == self.2.to_be_bytes()
            && TRACE_HEADER + EXTENSION * usize::from(stored[9]) == self.0
    }

    /// Turns the header of a run's first trace into that of its `nth`, whose own is `stored`.
    pub fn complete(self, stored: &[u8], nth: usize, header: &mut [u8]) {
        let extension = stored[..self.0].get(TRACE_HEADER..TRACE_HEADER + EXTENSION);
        let extension = extension.unwrap_or(&[0; EXTENSION]);
        let counted = |header: &[u8], at| long(header, at).wrapping_add(nth as i32).to_be_bytes();
        let number = counted(header, TRACL);
        put(header, TRACL, &number);
        put(header, TRACR, &number);
        let shot = file_number(stored, long(header, FLDR));
        put(header, FLDR, &shot.to_be_bytes());
        if header[TRID..TRID + 2] == SEISMIC.to_be_bytes() {
            let (channel, is_zeroed) = (counted(header, TRACF), ZEROED.contains(&stored[11]));
            let code = Some(component(extension[20])).filter(|&code| code != self.1);
            let code = if is_zeroed { DEAD } else { code.unwrap_or(SEISMIC) };
            put(header, TRACF, &channel);
            put(header, TRID, &code.to_be_bytes());
        }
        let points = [
            long(header, POINTS[0]),
            long(header, POINTS[1]),
            hundredths(&extension[..3], &extension[10..15]),
            hundredths(&extension[3..6], &extension[15..20]),
        ];
        let are_whole = points.iter().all(|point| point % 100 == 0);
        let (scalar, unit): (i16, _) = if are_whole { (1, 100) } else { (-100, 1) };
        for (at, point) in POINTS.into_iter().zip(points) {
            put(header, at, &(point / unit).to_be_bytes());
        }
        put(header, POINT_SCALAR, &scalar.to_be_bytes());
        put(header, RECEIVER_INDEX, &i16::from(extension[6]).to_be_bytes());
    }
}
