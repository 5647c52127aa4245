use std::sync::LazyLock;
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

/// Draws on standard error, and only if that is a terminal.
static SCREEN: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

pub(crate) fn hide() {
    SCREEN.set_draw_target(ProgressDrawTarget::hidden());
}

pub(crate) fn suspend<T>(write: impl FnOnce() -> T) -> T {
    SCREEN.suspend(write)
}

/// A progress bar that is erased when it is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// Whether bars are drawn at all.
    pub fn is_visible() -> bool {
        !SCREEN.is_hidden()
    }

    /// A bar over bytes.
    pub(crate) fn bytes(doing: &'static str, total: u64) -> Self {
        Self::new(doing, total, "{prefix:>10} [{bar:24}] {bytes} of {total_bytes}")
    }

    /// A bar over the bytes of a download, of which `done` came earlier.
    pub fn transfer(done: u64, total: Option<u64>) -> Self {
        let template = match total {
            Some(_) => "[{bar:24}] {bytes} of {total_bytes}, {bytes_per_sec}, {eta} left",
            None => "{bytes}, {bytes_per_sec}",
        };
        let progress = Self::new("", total.unwrap_or_default(), template);
        progress.add(done);
        // What came earlier says nothing of the speed.
        progress.0.reset_elapsed();
        // The speed must also fall while nothing arrives.
        progress.0.enable_steady_tick(Duration::from_millis(200));
        progress
    }

    /// Erases every bar for good, also those of threads that will not drop theirs.
    pub fn erase_all() {
        let _ = SCREEN.clear();
        hide();
    }

    /// A bar over trips.
    pub fn trips(doing: &'static str) -> Self {
        Self::new(doing, 0, "{prefix:>10} [{bar:24}] {human_pos} of {human_len} {wide_msg}")
    }

    fn new(doing: &'static str, total: u64, template: &str) -> Self {
        let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(total), ProgressDrawTarget::hidden());
        let bar = bar.with_style(style.progress_chars("=> ")).with_prefix(doing);
        Self(SCREEN.add(bar.with_finish(ProgressFinish::AndClear)))
    }

    /// Moves the bar on by this much.
    pub fn add(&self, done: u64) {
        self.0.inc(done);
    }

    /// Moves the bar, and shows `note` beside it.
    pub fn set(&self, done: u64, total: u64, note: String) {
        self.0.update(|state| {
            state.set_len(total);
            state.set_pos(done);
        });
        self.0.set_message(note);
    }
}
