//! Disjoint sets that can be reset member by member, so that a small part of a large theory is cheap to split.

/// Each set is named by its least member.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    parents: Vec<u32>,
}

impl Partition {
    pub fn new(size: usize) -> Self {
        Self { parents: (0..size as u32).collect() }
    }

    /// Puts `member` in the set whose least member is `root`. The rest of its old set must be placed anew too.
    pub fn assign(&mut self, member: u32, root: u32) {
        self.parents[member as usize] = root;
    }

    #[inline]
    pub fn find(&mut self, mut member: u32) -> u32 {
        loop {
            let parent = self.parents[member as usize];
            let grandparent = self.parents[parent as usize];
            if parent == grandparent {
                return parent;
            }
            self.parents[member as usize] = grandparent;
            member = grandparent;
        }
    }

    #[inline]
    pub fn join_all(&mut self, members: impl IntoIterator<Item = u32>) {
        let mut members = members.into_iter();
        let Some(first) = members.next() else { return };
        let mut root = self.find(first);
        for member in members {
            let other = self.find(member);
            self.parents[root.max(other) as usize] = root.min(other);
            root = root.min(other);
        }
    }
}
