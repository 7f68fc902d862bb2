//! Notices that files have changed. Polling works alike for editors that rename, for mounted folders and for links.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::files::Files;

/// A file's inode, size, and time of change in seconds and nanoseconds.
type Stamp = (u64, u64, i64, i64);

#[derive(Clone, Default, PartialEq)]
pub struct Stamps(Vec<(PathBuf, Option<Stamp>)>);

impl Stamps {
    pub fn of_manifests(paths: &[PathBuf]) -> Self {
        let mut stamps = Self::default();
        Files::find(paths).paths.into_iter().for_each(|path| stamps.add(path));
        stamps
    }

    pub fn of_folder(folder: &Path) -> Self {
        let (mut stamps, mut waiting) = (Self::default(), vec![folder.to_owned()]);
        while let Some(folder) = waiting.pop() {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    waiting.push(entry.path())
                } else {
                    stamps.add(entry.path())
                }
            }
        }
        stamps
    }

    fn add(&mut self, path: PathBuf) {
        let stamp = path.metadata().ok().map(|file| (file.ino(), file.size(), file.ctime(), file.ctime_nsec()));
        self.0.push((path, stamp));
    }
}

pub struct Watch {
    acted_on: Stamps,
    last_seen: Stamps,
}

impl Watch {
    pub fn new(stamps: Stamps) -> Self {
        Self { acted_on: stamps.clone(), last_seen: stamps }
    }

    /// True once a change has stood for two looks: a file that is half saved would delete what it lacks.
    pub fn has_stable_change(&mut self, stamps: Stamps) -> bool {
        let is_news = stamps == self.last_seen && stamps != self.acted_on;
        if is_news {
            self.acted_on = stamps.clone();
        }
        self.last_seen = stamps;
        is_news
    }
}
