//! A priority queue of vertices with small keys. Of equal keys the one set last comes first, which keeps the
//! elimination in one place and its memory in the cache.

use crate::NONE;

/// Scores below this have a bucket each. Larger ones share buckets, 32 for each doubling.
const EXACT: u64 = 256;

#[derive(Clone, Copy)]
struct Link {
    bucket: u32,
    previous: u32,
    next: u32,
}

pub(super) struct Queue {
    heads: Vec<u32>,
    links: Vec<Link>,
    /// No bucket below this one has a vertex.
    lowest: usize,
}

impl Queue {
    pub fn new(vertex_count: usize) -> Self {
        let unlinked = Link { bucket: NONE, previous: NONE, next: NONE };
        Self { heads: Vec::new(), links: vec![unlinked; vertex_count], lowest: 0 }
    }

    pub fn set(&mut self, vertex: u32, score: u64) {
        self.unlink(vertex);
        let bucket = bucket(score);
        if bucket >= self.heads.len() {
            self.heads.resize(bucket + 1, NONE);
        }
        let next = std::mem::replace(&mut self.heads[bucket], vertex);
        self.links[vertex as usize] = Link { bucket: bucket as u32, previous: NONE, next };
        if next != NONE {
            self.links[next as usize].previous = vertex;
        }
        self.lowest = self.lowest.min(bucket);
    }

    pub fn pop(&mut self) -> Option<u32> {
        self.lowest += self.heads[self.lowest..].iter().position(|&head| head != NONE)?;
        let vertex = self.heads[self.lowest];
        self.unlink(vertex);
        Some(vertex)
    }

    fn unlink(&mut self, vertex: u32) {
        let Link { bucket, previous, next } = self.links[vertex as usize];
        if bucket == NONE {
            return;
        }
        self.links[vertex as usize].bucket = NONE;
        match previous {
            NONE => self.heads[bucket as usize] = next,
            _ => self.links[previous as usize].next = next,
        }
        if next != NONE {
            self.links[next as usize].previous = previous;
        }
    }
}

fn bucket(score: u64) -> usize {
    if score < EXACT {
        return score as usize;
    }
    let doublings = u64::from(score.ilog2() - EXACT.ilog2());
    (EXACT + 32 * doublings + (score >> (score.ilog2() - 5)) - 32) as usize
}
