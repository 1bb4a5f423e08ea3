//! A table or a figure with all that belongs to it: title, notes, origin and files.

use crate::Text;
use crate::figure::Images;
use crate::table::Table;

/// A table or a figure, as it stands on a page and in a manuscript.
#[derive(Clone, Debug)]
pub struct Exhibit {
    /// The name of its files without their extension, and its anchor. See [`slug`].
    pub name: String,
    /// The caption.
    pub title: Text,
    /// How to read it.
    pub description: Text,
    /// The table or the figure.
    pub content: Content,
    /// What a reader of these numbers must know.
    pub warnings: Warnings,
    /// What the marks in a table's cells refer to.
    pub footnotes: Vec<(String, Text)>,
    /// The stages that made it.
    pub sources: Vec<Link>,
}

/// What an [`Exhibit`] shows.
#[derive(Clone, Debug)]
pub enum Content {
    /// A table.
    Table(Table),
    /// A figure, which shrinks to fit a narrow screen.
    Figure(Images),
    /// A figure that keeps its size and scrolls.
    Diagram(Images),
}

/// What a reader must know.
#[derive(Clone, Debug, Default)]
pub struct Warnings {
    /// Always in sight.
    pub shown: Vec<Text>,
    /// Counted under those, and listed when the reader asks.
    pub folded: Vec<Text>,
}

impl From<Vec<Text>> for Warnings {
    fn from(shown: Vec<Text>) -> Self {
        Self {
            shown,
            folded: Vec::new(),
        }
    }
}

/// A link within a report.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// What is shown.
    pub text: Text,
    /// A file, perhaps with an anchor.
    pub target: String,
}

impl Exhibit {
    /// An exhibit without notes.
    pub fn new(name: String, title: impl Into<Text>, content: Content) -> Self {
        Self {
            name,
            title: title.into(),
            description: Text::default(),
            content,
            warnings: Warnings::default(),
            footnotes: Vec::new(),
            sources: Vec::new(),
        }
    }

    /// Each file's name and content.
    pub(crate) fn files(&self) -> Vec<(String, Vec<u8>)> {
        let file = |(extension, bytes)| (format!("{}.{extension}", self.name), bytes);
        match &self.content {
            Content::Table(table) => {
                let tex = crate::latex::table(self, table);
                [("csv", table.csv()), ("tex", tex.into_bytes())]
                    .map(file)
                    .into()
            }
            Content::Figure(images) | Content::Diagram(images) => images
                .files()
                .map(|(extension, bytes)| file((extension, bytes.to_vec())))
                .into(),
        }
    }
}

/// `name` in lower-case letters, digits and hyphens, which any file system, address and TeX takes.
pub fn slug(name: &str) -> String {
    const LONGEST: usize = 90;
    let words = name
        .split(|c: char| !c.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty());
    let mut slug = words.collect::<Vec<_>>().join("-").to_ascii_lowercase();
    slug.truncate(LONGEST);
    if slug.is_empty() {
        "unnamed".to_owned()
    } else {
        slug
    }
}
