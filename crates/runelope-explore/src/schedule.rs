//! How one run differs from the punctual one, and the text that replays it.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

/// What can be disturbed. Of two that fail a test alike, the earlier is the one to report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    Drawn,
    Wake,
    Blocking,
    Frame,
    Job,
    Input,
}

impl Kind {
    pub(crate) const ALL: [Self; 6] =
        [Self::Drawn, Self::Wake, Self::Blocking, Self::Frame, Self::Job, Self::Input];

    fn name(self) -> &'static str {
        match self {
            Self::Drawn => "delay",
            Self::Wake => "wake",
            Self::Blocking => "blocking",
            Self::Frame => "frame",
            Self::Job => "job",
            Self::Input => "input",
        }
    }
}

/// An occasion of one kind, counted from 1.
pub(crate) type Place = (Kind, u32);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule {
    /// In Hz. With none, frames are 16 ms apart, as on a plain test loop.
    pub(crate) frame_rate: Option<u32>,
    /// Milliseconds, or dropped frames.
    pub(crate) amounts: BTreeMap<Place, u32>,
}

const PUNCTUAL: &str = "punctual";

impl Schedule {
    pub(crate) fn len(&self) -> usize {
        self.amounts.len() + usize::from(self.frame_rate.is_some())
    }
}

/// As in `144hz,wake3+31,job12+5`.
impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rate = self.frame_rate.map(|rate| format!("{rate}hz"));
        let amounts = self
            .amounts
            .iter()
            .map(|((kind, nth), amount)| format!("{}{nth}+{amount}", kind.name()));
        let parts: Vec<String> = rate.into_iter().chain(amounts).collect();
        if parts.is_empty() { f.write_str(PUNCTUAL) } else { f.write_str(&parts.join(",")) }
    }
}

impl FromStr for Schedule {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut schedule = Self::default();
        let positive = |digits: &str| digits.parse().ok().filter(|&number: &u32| number > 0);
        let mut add = |part: &str| {
            if let Some(rate) = part.strip_suffix("hz") {
                schedule.frame_rate = Some(positive(rate)?);
            } else if part != PUNCTUAL {
                let (kind, rest) = Kind::ALL
                    .iter()
                    .find_map(|&kind| Some((kind, part.strip_prefix(kind.name())?)))?;
                let (nth, amount) = rest.split_once('+')?;
                schedule.amounts.insert((kind, positive(nth)?), positive(amount)?);
            }
            Some(())
        };
        match text.split(',').map(str::trim).find(|part| add(part).is_none()) {
            Some(part) => Err(format!(
                "cannot replay `{part}`; paste a schedule as a failure printed it, such as `144hz,wake3+31`"
            )),
            None => Ok(schedule),
        }
    }
}
