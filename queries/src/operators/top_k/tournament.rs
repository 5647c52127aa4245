/// Wide nodes end most updates at the first parent.
const FANOUT: usize = 8;

/// Scores by slot, under a tree in which each node holds the best score below it.
///
/// The default score marks a slot as empty, and is lower than any other.
#[derive(Default)]
pub(super) struct Tournament<S> {
    /// The children of node `n` start at `n * FANOUT + 1`.
    nodes: Vec<S>,
    first_leaf: usize,
}

impl<S: Copy + Ord + Default> Tournament<S> {
    #[inline]
    pub fn best(&self) -> S {
        self.nodes.first().copied().unwrap_or_default()
    }

    #[inline]
    pub fn set(&mut self, slot: usize, mut score: S) {
        if self.first_leaf + slot >= self.nodes.len() {
            self.grow(slot);
        }
        let mut node = self.first_leaf + slot;
        loop {
            let old = std::mem::replace(&mut self.nodes[node], score);
            if node == 0 {
                return;
            }
            node = (node - 1) / FANOUT;
            if score <= self.nodes[node] {
                if old != self.nodes[node] || old == score {
                    return;
                }
                score = self.best_child(node);
            }
        }
    }

    /// Takes out the best score, with its slot.
    pub fn pop(&mut self) -> Option<(S, usize)> {
        let best = Some(self.best()).filter(|best| *best != S::default())?;
        let mut node = 0;
        while node < self.first_leaf {
            node = node * FANOUT + 1 + self.children(node).iter().position(|child| *child == best)?;
        }
        let slot = node - self.first_leaf;
        self.set(slot, S::default());
        Some((best, slot))
    }

    #[inline]
    fn children(&self, node: usize) -> &[S] {
        &self.nodes[node * FANOUT + 1..][..FANOUT]
    }

    #[inline]
    fn best_child(&self, node: usize) -> S {
        self.children(node).iter().copied().max().unwrap_or_default()
    }

    #[cold]
    fn grow(&mut self, slot: usize) {
        let leaves = self.nodes.split_off(self.first_leaf);
        self.first_leaf = 2 * slot / (FANOUT - 1) + 1;
        self.nodes = vec![S::default(); self.first_leaf * FANOUT + 1];
        self.nodes[self.first_leaf..][..leaves.len()].copy_from_slice(&leaves);
        for node in (0..self.first_leaf).rev() {
            self.nodes[node] = self.best_child(node);
        }
    }
}
