//! The tightest settings that cover a shot.

use crate::capability::{Input, Shot, Slope, Trigger};

const DIVISIONS_ACROSS: f64 = 12.0;
const DIVISIONS_UP: f64 = 8.0;
/// How far from the centre of the screen a trigger level can be, less a margin for rounding.
const TRIGGER_REACH: f64 = 4.9;
/// With one channel on. Two share these, as do three or four.
const DEPTHS: [usize; 5] = [12_000, 120_000, 1_200_000, 12_000_000, 24_000_000];
const SHORTEST_INTERVAL: f64 = 1e-9;
/// Keeps 8 ms + 112 ms from being more than 12 x 10 ms.
const ROUNDING: f64 = 1.0 + 1e-9;

// Volts at the scope's input, before the probe factor.
const FINEST_SCALE: f64 = 0.001;
const COARSEST_SCALE: f64 = 10.0;
/// From this scale up, the offset may go beyond `NEAR_OFFSET`.
const FAR_SCALE: f64 = 0.5;
const NEAR_OFFSET: f64 = 2.0;
const FAR_OFFSET: f64 = 100.0;

#[derive(Debug, Clone)]
pub struct Plan {
    pub shot: Shot,
    pub verticals: Vec<Vertical>,
    /// Seconds a division.
    pub timebase: f64,
    /// The time from the trigger to the centre of the screen.
    pub delay: f64,
    pub depth: usize,
    /// Its level is in the units of its channel's [`Vertical`].
    pub trigger: Trigger,
    pub trigger_scale: f64,
}

/// One channel, in the volts that the scope shows.
#[derive(Debug, Clone, Copy)]
pub struct Vertical {
    pub channel: u8,
    pub probe: f64,
    /// Volts at the tip for each volt shown: 1, unless the scope lacks the probe's factor.
    pub correction: f64,
    pub scale: f64,
    pub centre: f64,
}

impl Plan {
    pub fn new(shot: &Shot, channels: u8) -> Result<Self, String> {
        let mut verticals: Vec<Vertical> = Vec::new();
        for input in &shot.inputs {
            let channel = input.channel;
            if !(1..=channels).contains(&channel) {
                return Err(format!("it has no channel {channel}; use 1 to {channels}"));
            }
            if verticals.iter().any(|other| other.channel == channel) {
                return Err(format!("channel {channel} is wanted for two signals"));
            }
            verticals.push(vertical(input)?);
        }
        let (trigger, trigger_scale) = trigger(shot, &verticals)?;

        let span = shot.before + shot.after;
        let timebase = one_two_five(-9, 1)
            .filter(|timebase| *timebase > 4e-9 && span > 0.0)
            .find(|timebase| timebase * DIVISIONS_ACROSS * ROUNDING >= span)
            .ok_or_else(|| format!("it cannot record a span of {span} s"))?;
        let sharing = verticals.len().next_power_of_two();
        let is_fine_enough = |depth: &usize| {
            let interval = timebase * DIVISIONS_ACROSS / *depth as f64;
            interval.max(SHORTEST_INTERVAL * sharing as f64) <= shot.interval * ROUNDING
        };
        let depths = DEPTHS.map(|depth| depth / sharing);
        let depth = depths
            .into_iter()
            .find(is_fine_enough)
            .ok_or_else(|| format!("it cannot sample every {} s for {span} s", shot.interval))?;
        Ok(Self {
            shot: shot.clone(),
            verticals,
            timebase,
            delay: (shot.after - shot.before) / 2.0,
            depth,
            trigger,
            trigger_scale,
        })
    }

    /// Seconds across the screen.
    pub fn duration(&self) -> f64 {
        self.timebase * DIVISIONS_ACROSS
    }
}

fn one_two_five(lowest_decade: i32, highest_decade: i32) -> impl Iterator<Item = f64> {
    (lowest_decade..=highest_decade)
        .flat_map(|decade| [1.0, 2.0, 5.0].map(|step| step * 10_f64.powi(decade)))
}

fn vertical(input: &Input) -> Result<Vertical, String> {
    let impossible = || {
        format!(
            "channel {} cannot show {} V to {} V through a {}:1 probe; check the probe's factor",
            input.channel, input.low, input.high, input.attenuation
        )
    };
    let (low, high) = (input.low / input.attenuation, input.high / input.attenuation);
    if !(input.attenuation > 0.0 && low < high && (high - low).is_finite()) {
        return Err(impossible());
    }

    let mut centre = (low + high) / 2.0;
    let mut scale = (high - low) / DIVISIONS_UP;
    if centre.abs() > NEAR_OFFSET && scale < FAR_SCALE {
        // Widen the view until it reaches the signal, or until the offset is free to.
        let reach = low.abs().max(high.abs()) - NEAR_OFFSET;
        scale = (reach / (DIVISIONS_UP / 2.0)).min(FAR_SCALE);
        if scale < FAR_SCALE {
            centre = NEAR_OFFSET.copysign(centre);
        }
    }
    let scale = next_vernier_step(scale.max(FINEST_SCALE));
    if scale > COARSEST_SCALE * ROUNDING || centre.abs() > FAR_OFFSET {
        return Err(impossible());
    }

    let probe = one_two_five(-2, 3)
        .find(|factor| *factor <= 1000.0 && (factor / input.attenuation - 1.0).abs() < 1e-9);
    let correction = probe.map_or(input.attenuation, |_| 1.0);
    let probe = probe.unwrap_or(1.0);
    Ok(Vertical {
        channel: input.channel,
        probe,
        correction,
        scale: scale * probe,
        centre: centre * probe,
    })
}

/// Rounds up to a whole hundredth of the 1-2-5 value below, so that the scope need not round.
fn next_vernier_step(scale: f64) -> f64 {
    let below = one_two_five(-3, 1).take_while(|coarse| *coarse <= scale * ROUNDING);
    let step = below.last().unwrap_or(FINEST_SCALE) / 100.0;
    (scale / step / ROUNDING).ceil() * step
}

/// The trigger as the scope is told it, and the scale of its channel.
fn trigger(shot: &Shot, verticals: &[Vertical]) -> Result<(Trigger, f64), String> {
    let Some(wanted) = shot.trigger else {
        let first = verticals.first().ok_or("a shot needs a channel")?;
        // An edge that only a signal far below the screen could make.
        let idle = Trigger {
            channel: first.channel,
            level: first.centre - TRIGGER_REACH * first.scale,
            slope: Slope::Falling,
        };
        return Ok((idle, first.scale));
    };
    let source = verticals
        .iter()
        .find(|vertical| vertical.channel == wanted.channel)
        .ok_or("the trigger's channel is not one of the shot's")?;
    let level = wanted.level / source.correction;
    if (level - source.centre).abs() <= TRIGGER_REACH * source.scale {
        return Ok((Trigger { level, ..wanted }, source.scale));
    }
    Err(format!("a trigger at {} V is off the screen of channel {}", wanted.level, wanted.channel))
}
