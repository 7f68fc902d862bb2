//! The repository's Markdown pages, and the code blocks in them.

use std::path::{Path, PathBuf};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

pub struct Block {
    pub language: String,
    pub code: String,
}

pub struct Page {
    /// The text outside the code blocks.
    pub prose: String,
    pub blocks: Vec<Block>,
}

impl Page {
    /// `path` is absolute, or starts at the repository's root.
    pub fn read(path: impl AsRef<Path>) -> Self {
        let path = Path::new(ROOT).join(path);
        let text = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let (mut page, mut lines) = (Self { prose: String::new(), blocks: Vec::new() }, text.lines());
        while let Some(line) = lines.next() {
            let Some((indent, language)) = line.split_once("```").filter(|(indent, _)| indent.trim().is_empty()) else {
                page.prose.extend([line, "\n"]);
                continue;
            };
            let inside = lines.by_ref().take_while(|line| line.trim() != "```");
            let code = inside.flat_map(|line| [line.strip_prefix(indent).unwrap_or(line), "\n"]).collect();
            page.blocks.push(Block { language: language.to_owned(), code });
        }
        page
    }
}

pub fn all_pages() -> Vec<PathBuf> {
    fn below(path: PathBuf) -> Vec<PathBuf> {
        if [".git", ".tenantry", "node_modules", "target"].iter().any(|name| path.ends_with(name)) {
            Vec::new()
        } else if path.is_dir() {
            children(&path)
        } else {
            Vec::from_iter(path.extension().is_some_and(|extension| extension == "md").then_some(path))
        }
    }
    fn children(folder: &Path) -> Vec<PathBuf> {
        std::fs::read_dir(folder).unwrap().flat_map(|entry| below(entry.unwrap().path())).collect()
    }
    let mut pages = children(Path::new(ROOT));
    pages.sort();
    pages
}
