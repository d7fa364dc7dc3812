//! The links that leave one node, oldest first.
//!
//! A wave walks these several times for each call, which costs a fraction in a vector of what it does
//! in a `BTreeMap`. A link that goes leaves a gap, and the gaps are closed once they are the greater
//! part, so a link still comes and goes cheaply however many there are.

use super::{LinkNumber, NodeId};

#[derive(Default)]
pub(super) struct Downstream {
    links: Vec<(LinkNumber, Option<NodeId>)>,
    gaps: usize,
}

impl Downstream {
    /// Its number must be the highest so far.
    pub(super) fn push(&mut self, number: LinkNumber, to: NodeId) {
        self.links.push((number, Some(to)));
    }

    pub(super) fn remove(&mut self, number: LinkNumber) {
        let Some(index) = self.index_of(number) else { return };
        self.links[index].1 = None;
        self.gaps += 1;
        if 2 * self.gaps > self.links.len() {
            self.links.retain(|(_, to)| to.is_some());
            self.gaps = 0;
        }
    }

    pub(super) fn get(&self, number: LinkNumber) -> Option<NodeId> {
        self.links[self.index_of(number)?].1
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = NodeId> {
        self.links.iter().filter_map(|&(_, to)| to)
    }

    pub(super) fn newer_than(&self, number: LinkNumber) -> impl Iterator<Item = NodeId> {
        let older = self.links.partition_point(|&(other, _)| other <= number);
        self.links[older..].iter().filter_map(|&(_, to)| to)
    }

    fn index_of(&self, number: LinkNumber) -> Option<usize> {
        self.links.binary_search_by_key(&number, |&(number, _)| number).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_keep_their_order_and_gaps_do_not_pile_up() {
        let mut links = Downstream::default();
        links.push(1, 10);
        for number in 2..1000 {
            links.push(number, 0);
            links.remove(number);
        }
        links.push(1000, 20);
        links.push(1001, 30);
        links.push(1002, 40);
        links.remove(1001);
        assert_eq!(links.iter().collect::<Vec<_>>(), [10, 20, 40]);
        assert_eq!(links.newer_than(1000).collect::<Vec<_>>(), [40]);
        assert_eq!([links.get(1000), links.get(1001)], [Some(20), None]);
        assert!(links.links.len() <= 6);
    }
}
