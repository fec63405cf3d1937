//! Many short lists in one allocation.

use std::ops::{Index, IndexMut};

/// A sequence of lists, stored end to end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    /// List `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0] }
    }
}

impl<T> Lists<T> {
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut bounds = Vec::with_capacity(lists + 1);
        bounds.push(0);
        Self { items: Vec::with_capacity(items), bounds }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(self.items.len());
    }

    /// Adds to the list that the next call of [`Lists::end_list`] completes.
    pub fn push_item(&mut self, item: T) {
        self.items.push(item);
    }

    pub fn end_list(&mut self) {
        self.bounds.push(self.items.len());
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> + Clone {
        self.bounds.windows(2).map(|bounds| &self.items[bounds[0]..bounds[1]])
    }

    /// The items of all lists, in order.
    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<T: Copy + Default> Lists<T> {
    pub fn push_slice(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.bounds.push(self.items.len());
    }

    /// Adds all lists of `other`.
    pub fn append(&mut self, other: &Self) {
        self.bounds.extend(other.bounds[1..].iter().map(|bound| bound + self.items.len()));
        self.items.extend_from_slice(&other.items);
    }

    /// Sorts `(list, item)` pairs into `count` lists. Items keep their order.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut bounds = vec![0; count + 2];
        // Nested iterators run far faster this way than in a loop.
        pairs.clone().for_each(|(list, _)| bounds[list + 2] += 1);
        for list in 2..bounds.len() {
            bounds[list] += bounds[list - 1];
        }
        let mut items = vec![T::default(); bounds[count + 1]];
        pairs.for_each(|(list, item)| {
            items[bounds[list + 1]] = item;
            bounds[list + 1] += 1;
        });
        bounds.pop();
        Self { items, bounds }
    }
}

impl Lists<u32> {
    /// The numbers of the lists, each after those that it has. The error is one that depends on itself.
    pub fn in_order(&self) -> Result<Vec<u32>, u32> {
        let (mut order, mut is_done, mut path) = (Vec::with_capacity(self.len()), vec![None; self.len()], Vec::new());
        for first in 0..self.len() as u32 {
            let mut next = Some(first);
            loop {
                match next.map(|own| (own, is_done[own as usize])) {
                    Some((own, Some(false))) => return Err(own),
                    Some((own, None)) => {
                        is_done[own as usize] = Some(false);
                        path.push((own, self[own as usize].iter()));
                    }
                    Some(_) => {}
                    None => {
                        let (own, _) = path.pop().expect("its list has just ended");
                        is_done[own as usize] = Some(true);
                        order.push(own);
                    }
                }
                let Some((_, rest)) = path.last_mut() else { break };
                next = rest.next().copied();
            }
        }
        Ok(order)
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    fn index(&self, list: usize) -> &[T] {
        &self.items[self.bounds[list]..self.bounds[list + 1]]
    }
}

impl<T> IndexMut<usize> for Lists<T> {
    fn index_mut(&mut self, list: usize) -> &mut [T] {
        &mut self.items[self.bounds[list]..self.bounds[list + 1]]
    }
}
