//! Making up a schedule as a run goes. It is integer arithmetic, the same on every machine.

use std::ops::RangeInclusive;

use oorandom::Rand32;

use crate::schedule::Kind;

/// A run disturbs one occasion of a kind in this many, or none. Some bugs need everything to be a
/// little late, and others need one thing to be late while all else is on time.
const RARITIES: [Option<u32>; 7] = [None, None, Some(1), Some(2), Some(4), Some(16), Some(128)];
/// The most milliseconds in a run's disturbances.
const SIZES: [u32; 4] = [4, 64, u32::MAX, u32::MAX];
const COMMON_RATES: [u32; 7] = [30, 60, 75, 90, 120, 144, 240];

pub(crate) struct Dice {
    random: Rand32,
    rarities: [Option<u32>; Kind::ALL.len()],
    size: u32,
    pub(crate) frame_rate: Option<u32>,
}

fn pick<T: Copy>(random: &mut Rand32, choices: &[T]) -> T {
    choices[random.rand_range(0..choices.len() as u32) as usize]
}

fn within(random: &mut Rand32, range: RangeInclusive<u32>) -> u32 {
    range.start() + random.rand_range(0..(range.end() - range.start()).saturating_add(1))
}

impl Dice {
    pub(crate) fn new(seed: u64, run: u32, rates: &RangeInclusive<u32>) -> Self {
        // Streams that share a state begin alike, so each run has a state of its own.
        let mut random = Rand32::new_inc(seed.wrapping_add(u64::from(run) << 32), run.into());
        let mut rarities = [None; Kind::ALL.len()];
        rarities[..Kind::Input as usize].fill_with(|| pick(&mut random, &RARITIES));
        // A host that is late for its timers is late for its input too.
        rarities[Kind::Input as usize] = rarities[Kind::Wake as usize];
        let size = pick(&mut random, &SIZES);
        let common = pick(&mut random, &COMMON_RATES).clamp(*rates.start(), *rates.end());
        let any = within(&mut random, rates.clone());
        let usual = (!rates.contains(&60)).then_some(any);
        let frame_rate = pick(&mut random, &[usual, Some(common), Some(any)]);
        Self { random, rarities, size, frame_rate }
    }

    /// The next disturbance of this kind, from 0 to `most`.
    pub(crate) fn roll(&mut self, kind: Kind, most: u32) -> u32 {
        let random = &mut self.random;
        if kind == Kind::Drawn {
            let any = within(random, 0..=most);
            return pick(random, &[0, most, any, any, any, any]);
        }
        let most = most.min(if kind == Kind::Frame { self.size.div_ceil(16) } else { self.size });
        if most == 0
            || self.rarities[kind as usize].is_none_or(|rarity| random.rand_range(0..rarity) > 0)
        {
            return 0;
        }
        // Each doubling is as likely as the next.
        let least = 1 << within(random, 0..=most.ilog2());
        within(random, least..=most.min(least - 1 + least))
    }
}
