//! Hears from the system that some files may have changed.

use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher as _};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Some file systems, such as those of networks, report nothing. So whoever waits also looks this often.
pub const UNPROMPTED: Duration = Duration::from_millis(500);

/// It watches the folders of the files, since an editor may save by renaming a new file over the old.
pub struct Watcher {
    /// `None` if the system has no more watchers to give.
    system: Option<RecommendedWatcher>,
    folders: BTreeSet<PathBuf>,
}

impl Watcher {
    /// `wake` is called from another thread, and also for other files in the same folders.
    pub fn new(wake: impl Fn() + Send + 'static) -> Self {
        let handle = move |event: notify::Result<Event>| {
            if !event.is_ok_and(|event| event.kind.is_access()) {
                wake();
            }
        };
        Self { system: notify::recommended_watcher(handle).ok(), folders: BTreeSet::new() }
    }

    /// Watches these files from now on, and what they are links to.
    pub fn follow<'a>(&mut self, files: impl Iterator<Item = &'a Path>) {
        let Some(system) = &mut self.system else { return };
        let files = files.flat_map(|file| [std::path::absolute(file), file.canonicalize()]).flatten();
        let wanted: BTreeSet<_> = files.filter_map(|file| file.parent()?.canonicalize().ok()).collect();
        for folder in self.folders.difference(&wanted) {
            _ = system.unwatch(folder);
        }
        for folder in wanted.difference(&self.folders) {
            _ = system.watch(folder, RecursiveMode::NonRecursive);
        }
        self.folders = wanted;
    }
}
