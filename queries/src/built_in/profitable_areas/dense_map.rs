/// A map from small numbers, with no hashing. It is as long as its highest key.
pub(super) struct DenseMap<T>(Vec<Option<T>>);

impl<T> Default for DenseMap<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> DenseMap<T> {
    #[inline]
    pub fn entry(&mut self, key: usize) -> &mut Option<T> {
        if key >= self.0.len() {
            self.0.resize_with(key + 1, || None);
        }
        &mut self.0[key]
    }
}
