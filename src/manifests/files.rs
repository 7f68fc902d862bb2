//! Which files a list of paths stands for.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};

use super::{Diagnostic, text};

#[derive(Default)]
pub struct Files {
    pub paths: Vec<PathBuf>,
    pub problems: Vec<Diagnostic>,
    /// Real paths, so that a link that leads in a circle, or a file named twice, is read once.
    seen: HashSet<PathBuf>,
}

impl Files {
    /// A named file counts whatever its name; a folder gives the YAML and JSON files below it, in order.
    pub fn find(paths: &[PathBuf]) -> Self {
        let mut files = Self::default();
        paths.iter().for_each(|path| files.add(path));
        files
    }

    fn add(&mut self, path: &Path) {
        if let Err(error) = self.try_add(path) {
            self.problems.push(text::place_of(path).error(format!("cannot be read: {error}")));
        }
    }

    fn try_add(&mut self, path: &Path) -> io::Result<()> {
        // A pipe has no real path, and a missing file is reported when it is read.
        if !self.seen.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned())) {
            return Ok(());
        }
        if !path.is_dir() {
            self.paths.push(path.to_owned());
        } else if path.join("Chart.yaml").is_file() {
            let message = "this Helm chart is left out; to check it, pipe in the output of helm template";
            self.problems.push(text::place_of(path).warning(message));
        } else {
            let mut entries = path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
            entries.sort();
            entries.iter().filter(|entry| is_wanted(entry)).for_each(|entry| self.add(entry));
        }
        Ok(())
    }
}

fn is_wanted(entry: &Path) -> bool {
    let name = entry.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let is_manifest = [".yaml", ".yml", ".json"].iter().any(|ending| name.ends_with(ending));
    !name.starts_with('.') && (is_manifest || (entry.is_dir() && name != "node_modules"))
}
