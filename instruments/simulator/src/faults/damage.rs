//! What each wire fault does to a reply.

use super::WireFault;
use crate::devices::Device;
use crate::hub::Delivery;
use crate::noise::Noise;

impl WireFault {
    pub fn damage(self, delivery: &mut Delivery, device: &dyn Device, noise: Noise) {
        let bytes = &mut delivery.bytes;
        match self {
            Self::Late => delivery.wait += device.too_late(),
            Self::Missing | Self::Silent => bytes.clear(),
            Self::CutShort => bytes.truncate(bytes.len() / 2),
            Self::Garbled => garble(bytes, noise),
            Self::Doubled => bytes.extend_from_within(..),
            Self::Overload => *bytes = overload(bytes, device),
            Self::Dropped => {
                bytes.clear();
                delivery.hang_up = true;
            }
        }
    }
}

/// Half the time one digit becomes another, which no parser can notice. Otherwise a few bytes
/// become junk. The terminator always survives.
fn garble(reply: &mut [u8], noise: Noise) {
    let last = reply.iter().rposition(|byte| !b"\r\n>".contains(byte));
    let Some(body) = last.and_then(|last| reply.get_mut(..=last)) else {
        return;
    };
    let pick = |draw: u64, among: usize| (noise.bits(draw) % among.max(1) as u64) as usize;

    let digits = body.iter().filter(|byte| byte.is_ascii_digit()).count();
    let mut each_digit = body.iter_mut().filter(|byte| byte.is_ascii_digit());
    if pick(0, 2) == 0
        && let Some(digit) = each_digit.nth(pick(1, digits))
    {
        *digit = b'0' + (*digit - b'0' + 1 + pick(2, 9) as u8) % 10;
        return;
    }
    for draw in 3..6 {
        if let Some(byte) = body.get_mut(pick(draw, body.len())) {
            let junk = 0x80 | noise.bits(draw + 3) as u8;
            *byte = if junk == *byte { b'~' } else { junk };
        }
    }
}

fn overload(reply: &[u8], device: &dyn Device) -> Vec<u8> {
    const SEPARATORS: [char; 4] = [',', ';', '\r', '\n'];
    let text = match str::from_utf8(reply) {
        Ok(text) if !text.starts_with('#') => text,
        _ => return reply.to_vec(),
    };
    let mut damaged = String::new();
    for piece in text.split_inclusive(SEPARATORS) {
        let field = piece.trim_end_matches(SEPARATORS);
        match field.parse::<f64>() {
            Ok(_) => damaged += &piece.replacen(field, device.overloaded(field), 1),
            Err(_) => damaged += piece,
        }
    }
    damaged.into_bytes()
}
