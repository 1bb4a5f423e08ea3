//! A report: pages that need no network and no script, and the files that lie beside them.

mod render;

use std::collections::HashSet;

use crate::latex::{self, Macros};
use crate::{Exhibit, Link, Text, Warnings};

pub use render::RenderError;

/// Everything in a report's folder.
#[derive(Clone, Debug, Default)]
pub struct Site {
    /// The name of the whole.
    pub title: Text,
    /// The first is the one that a reader opens.
    pub pages: Vec<Page>,
    /// The numbers for a manuscript's prose.
    pub macros: Macros,
    /// Stands at the foot of each page.
    pub footer: Text,
}

/// One HTML file.
#[derive(Clone, Debug, Default)]
pub struct Page {
    /// Its name, with the extension.
    pub file: String,
    /// Its heading.
    pub title: Text,
    /// Its entry in the menu; none if empty.
    pub menu: Text,
    /// From the top.
    pub blocks: Vec<Block>,
}

/// One part of a page.
#[derive(Clone, Debug)]
pub enum Block {
    /// Opens a section, which is listed in the page's contents.
    Section {
        /// Its anchor.
        id: String,
        /// Its heading.
        title: Text,
    },
    /// Opens a part of a section.
    Heading {
        /// Its anchor.
        id: String,
        /// Its heading.
        title: Text,
    },
    /// The page's sections and exhibits, as links.
    Contents,
    /// Running text.
    Paragraph(Text),
    /// Things that the reader must know.
    Warnings(Warnings),
    /// A list with bullets.
    List(Vec<Text>),
    /// Links on one line, after a few words.
    Links(Text, Vec<Link>),
    /// Lines in a typewriter face.
    Code(String),
    /// Counts as the parts of one bar, with a key.
    Bar(Vec<Share>),
    /// A table or a figure.
    Exhibit(Box<Exhibit>),
    /// Blocks that stay folded under a line until the reader opens them.
    Folded(Text, Vec<Block>),
}

/// One part of a [`Block::Bar`].
#[derive(Clone, Debug)]
pub struct Share {
    /// What is counted.
    pub label: Text,
    /// How many.
    pub count: usize,
    /// How it is filled.
    pub fill: Fill,
}

/// The fill of a [`Share`]. They differ in greyscale too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// Dark and solid.
    Good,
    /// Hatched.
    Qualified,
    /// Bright and solid.
    Bad,
    /// Pale.
    Absent,
}

impl From<Exhibit> for Block {
    fn from(exhibit: Exhibit) -> Self {
        Self::Exhibit(Box::new(exhibit))
    }
}

fn exhibits(blocks: &[Block]) -> Vec<&Exhibit> {
    let mut all = Vec::new();
    for block in blocks {
        match block {
            Block::Exhibit(exhibit) => all.push(&**exhibit),
            Block::Folded(_, blocks) => all.extend(exhibits(blocks)),
            _ => {}
        }
    }
    all
}

impl Site {
    /// Each file's name and content.
    pub fn files(&self) -> Result<Vec<(String, Vec<u8>)>, RenderError> {
        let mut exhibits: Vec<_> = self
            .pages
            .iter()
            .flat_map(|page| exhibits(&page.blocks))
            .collect();
        // An exhibit can stand on two pages.
        let mut names = HashSet::new();
        exhibits.retain(|exhibit| names.insert(&exhibit.name));
        let mut texts = render::pages(self)?;
        texts.push((latex::MACROS_FILE.to_owned(), self.macros.file()));
        let document = latex::document(&self.title, &exhibits, &self.macros);
        texts.push((latex::DOCUMENT_FILE.to_owned(), document));
        let texts = texts
            .into_iter()
            .map(|(name, text)| (name, text.into_bytes()));
        Ok(texts
            .chain(exhibits.into_iter().flat_map(Exhibit::files))
            .collect())
    }
}
