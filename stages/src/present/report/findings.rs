//! What the `compare` stages found, paper by paper.

use std::cmp::Reverse;

use report::number::count;
use report::page::{Block, Fill, Share};
use report::table::{self, Table};
use report::{Content, Exhibit, Link, Text};

use super::pages::{menu_entry, section};
use super::project::{Group, Project};
use super::{counted, listed, sentence, warnings};
use crate::kinds::compare::{Cell, Comparison, PrintedTable, Tally, Verdict};
use crate::present::frame::distinct;

const SCORECARD_FILE: &str = "scorecard.csv";
/// Rarer reasons than so many are folded away.
const MOST_REASONS: usize = 5;

/// A paper's printed tables, from all the stages that compare them.
pub struct Paper<'a> {
    pub chapter: usize,
    pub title: Text,
    short_title: Text,
    slug: String,
    page: String,
    pub tables: Vec<Printed<'a>>,
    /// Printed results that no stage compares.
    unclaimed: usize,
}

/// A printed table with the stage that compared it.
pub struct Printed<'a> {
    pub table: &'a PrintedTable,
    pub stage: &'a str,
    /// The name of its files, and its anchor.
    pub name: String,
}

pub fn papers<'a>(project: &Project<'a>) -> Vec<Paper<'a>> {
    let of_group = |group| {
        Group::outcomes::<Comparison>(group)
            .into_iter()
            .map(move |(n, it)| (group, n, it))
    };
    let all: Vec<_> = project.groups.iter().flat_map(of_group).collect();
    let paper = |name: &String| {
        let own: Vec<_> = all.iter().filter(|(_, _, it)| it.paper == *name).collect();
        let namesake = project
            .chapters
            .iter()
            .position(|chapter| chapter.prefix == *name);
        let chapter = namesake.unwrap_or(own[0].0.chapter);
        let mut tables: Vec<Printed<'a>> = Vec::new();
        for (group, node, comparison) in &own {
            for table in &comparison.tables {
                let mut name = format!("{}_table-{}", group.slug, report::slug(&table.name));
                if tables.iter().any(|other| other.name == name) {
                    name += &format!("_{}", tables.len());
                }
                tables.push(Printed {
                    table,
                    stage: node.name(),
                    name,
                });
            }
        }
        tables.sort_by_cached_key(|printed| order_in_print(&printed.table.name));
        let claimed: Vec<_> = own
            .iter()
            .flat_map(|(_, _, it)| it.cells().map(|c| (&it.file, c.entry.line)))
            .collect();
        let inputs = own
            .iter()
            .flat_map(|(_, _, it)| it.inputs.iter().map(|&line| (&it.file, line)));
        let known = distinct(claimed.into_iter().chain(inputs));
        let left = own
            .iter()
            .flat_map(|(_, _, it)| it.elsewhere.iter().map(|entry| (&it.file, entry.line)));
        let is_titled = namesake.is_some_and(|chapter| chapter > 0);
        Paper {
            chapter,
            title: if is_titled {
                project.chapters[chapter].title.clone()
            } else {
                Text::literal(name)
            },
            short_title: if is_titled {
                menu_entry(project, chapter)
            } else {
                Text::literal(name)
            },
            slug: own[0].0.slug.clone(),
            page: project.chapters[chapter].file(),
            tables,
            unclaimed: distinct(known.iter().copied().chain(left)).len() - known.len(),
        }
    };
    let mut papers: Vec<_> = distinct(all.iter().map(|(_, _, it)| &it.paper))
        .into_iter()
        .map(paper)
        .collect();
    papers.sort_by_key(|paper| paper.chapter);
    papers
}

/// Table 9 comes before Table 10, and numbered tables before those of an appendix.
fn order_in_print(name: &str) -> (String, u64, String) {
    let digits = name.trim_start_matches(|c: char| !c.is_ascii_digit());
    let rest = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    let number = digits[..digits.len() - rest.len()].parse().unwrap_or(0);
    (
        name[..name.len() - digits.len()].to_owned(),
        number,
        rest.to_owned(),
    )
}

/// A copy of the scorecard, so that the report's folder can travel alone.
pub fn scorecard(project: &Project<'_>) -> Option<(String, Vec<u8>)> {
    let group = project
        .groups
        .iter()
        .find(|group| group.node().kind() == "scorecard")?;
    let outcome = &group.variants().first()?.1.outcome;
    let (_, bytes) = outcome
        .files()
        .into_iter()
        .find(|(name, _)| Some(&**name) == outcome.headline_file())?;
    Some((SCORECARD_FILE.to_owned(), bytes))
}

impl Paper<'_> {
    fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.tables.iter().flat_map(|printed| &printed.table.cells)
    }

    fn tally(&self) -> Tally {
        let mut tally = Tally::of(self.cells());
        tally += Tally {
            cells: self.unclaimed,
            not_run: self.unclaimed,
            ..Tally::default()
        };
        tally
    }

    /// Each text that `texts` gives for some cell, with the count and the tables of those cells.
    fn counted_texts<'b>(&'b self, texts: impl Fn(&'b Cell) -> Vec<&'b String>) -> Vec<Text> {
        let mut all = distinct(self.cells().flat_map(&texts));
        let having = |text: &String| {
            self.cells()
                .filter(|cell| texts(cell).contains(&text))
                .collect::<Vec<_>>()
        };
        all.sort_by_cached_key(|text| Reverse(having(text).len()));
        let line = |text: &String| {
            let cells = having(text);
            Text::literal(&format!("{}{}: ", count(cells.len()), in_tables(&cells)))
                .then(sentence(text))
        };
        all.into_iter().map(line).collect()
    }
}

/// ` in Tables 1 and 2`.
fn in_tables(cells: &[&Cell]) -> String {
    let mut tables = distinct(cells.iter().map(|cell| &cell.entry.table));
    tables.retain(|name| !name.is_empty());
    match tables.len() {
        0 => String::new(),
        1 => format!(" in Table {}", tables[0]),
        _ => format!(" in Tables {}", listed(&tables)),
    }
}

/// The opening of the report: all papers in one table, then each in brief.
pub fn overview(project: &Project<'_>, papers: &[Paper<'_>]) -> Vec<Block> {
    if papers.is_empty() {
        return Vec::new();
    }
    let mut total = Tally::default();
    papers.iter().for_each(|paper| total += paper.tally());
    let mut blocks = vec![
        section("findings", "What was found"),
        Block::Paragraph(verdict(total)),
    ];
    if papers.len() > 1 {
        let mut rows: Vec<_> = papers
            .iter()
            .map(|it| (it.short_title.clone(), it.page.clone(), it.tally()))
            .collect();
        rows.push(("All".into(), String::new(), total));
        let stages = papers
            .iter()
            .flat_map(|paper| &paper.tables)
            .map(|printed| printed.stage);
        let exhibit = tallies(
            "findings_counts".to_owned(),
            "Printed results, by paper",
            "Paper",
            rows,
        );
        blocks.push(
            Exhibit {
                sources: project.links(stages),
                ..exhibit
            }
            .into(),
        );
    }
    blocks.push(Block::Paragraph(
        "A result agrees if ours lies within a tolerance that comes from a rule, never from the \
         cell; each table states its rules. An inferred reading is a choice that a paper does not \
         state, and that was worked out from its printed numbers: agreement under it shows what \
         the authors ran, not that their stated method gives their result."
            .into(),
    ));
    if scorecard(project).is_some() {
        let link = Link {
            text: SCORECARD_FILE.into(),
            target: SCORECARD_FILE.to_owned(),
        };
        blocks.push(Block::Links(
            "Every result, with its tolerance and verdict:".into(),
            vec![link],
        ));
    }
    for paper in papers {
        blocks.push(Block::Heading {
            id: format!("findings_{}", paper.slug),
            title: paper.title.clone(),
        });
        blocks.extend(brief(paper));
        let stages = paper
            .tables
            .iter()
            .flat_map(|printed| project.nodes_named(printed.stage));
        blocks.push(Block::Warnings(warnings::caveats(
            &project.upstream(stages),
        )));
        if paper.chapter > 0 {
            let link = Link {
                text: "the tables and figures".into(),
                target: paper.page.clone(),
            };
            blocks.push(Block::Links("See".into(), vec![link]));
        }
    }
    blocks
}

/// The opening of a paper's own page.
pub fn details(paper: &Paper<'_>) -> Vec<Block> {
    let row = |printed: &Printed<'_>| {
        (
            super::printed::title(printed.table),
            format!("#{}", printed.name),
            Tally::of(&printed.table.cells),
        )
    };
    let rows = paper.tables.iter().map(row).collect();
    let mut blocks = brief(paper);
    blocks.push(
        tallies(
            format!("{}_counts", paper.slug),
            "Printed results, by table",
            "Table",
            rows,
        )
        .into(),
    );
    blocks
}

fn brief(paper: &Paper<'_>) -> Vec<Block> {
    let tally = paper.tally();
    let share = |count, label: &str, fill| Share {
        label: label.into(),
        count,
        fill,
    };
    let mut blocks = vec![Block::Bar(vec![
        share(
            tally.agrees - tally.agrees_only_under_reading,
            "agree",
            Fill::Good,
        ),
        share(
            tally.agrees_only_under_reading,
            "agree only under an inferred reading",
            Fill::Qualified,
        ),
        share(tally.differs, "differ", Fill::Bad),
        share(tally.not_run, "not run", Fill::Absent),
    ])];
    blocks.extend(readings(paper).into_iter().map(Block::Paragraph));
    for (verdict, opening) in [
        (Verdict::Differs, "Why results differ:"),
        (Verdict::NotRun, "Why results were not run:"),
    ] {
        let mut reasons = paper.counted_texts(|cell| {
            (cell.ours.verdict == verdict)
                .then_some(&cell.reason)
                .into_iter()
                .collect()
        });
        if verdict == Verdict::NotRun && paper.unclaimed > 0 {
            reasons.push(format!("{}: No stage compares them.", count(paper.unclaimed)).into());
        }
        let rare = reasons.split_off(if reasons.len() > MOST_REASONS + 1 {
            MOST_REASONS
        } else {
            reasons.len()
        });
        if !reasons.is_empty() {
            blocks.extend([Block::Paragraph(opening.into()), Block::List(reasons)]);
        }
        if !rare.is_empty() {
            blocks.push(Block::Folded(
                counted(rare.len(), "rarer reason").into(),
                vec![Block::List(rare)],
            ));
        }
    }
    blocks.push(Block::Warnings(
        paper.counted_texts(|cell| cell.caveats.iter().collect()),
    ));
    blocks
}

/// For each inferred reading, how many results agree under it and how many under the other.
fn readings(paper: &Paper<'_>) -> Vec<Text> {
    fn pair(cell: &Cell) -> (&str, Option<&str>) {
        (
            &cell.ours.reading,
            cell.other.as_ref().map(|other| &*other.reading),
        )
    }
    let line = |readings: (&str, Option<&str>)| {
        let cells: Vec<_> = paper
            .cells()
            .filter(|cell| pair(cell) == readings)
            .collect();
        let tally = Tally::of(cells.iter().copied());
        let mut line = format!(
            "Of {}{}, {} under {}",
            counted(tally.cells, "result"),
            in_tables(&cells),
            agree(tally.agrees),
            match readings.0 {
                "" => "the stated method".to_owned(),
                reading => format!("the inferred reading {}", quoted(reading)),
            },
        );
        if let Some(other) = readings.1 {
            line += &format!(
                ", and {} under the reading {}",
                count(tally.other_agrees),
                quoted(other)
            );
            if tally.other_cells < tally.cells {
                line += &format!(", which was run for {} of them", count(tally.other_cells));
            }
        }
        Text::new(&line).then(".")
    };
    distinct(paper.cells().map(pair))
        .into_iter()
        .filter(|pair| *pair != ("", None))
        .map(line)
        .collect()
}

pub fn quoted(reading: &str) -> String {
    format!("“{}”", reading.replace('_', " "))
}

fn agree(number: usize) -> String {
    format!(
        "{} agree{}",
        count(number),
        if number == 1 { "s" } else { "" }
    )
}

/// The counts in a sentence.
pub fn verdict(tally: Tally) -> Text {
    let mut text = format!(
        "Of {}, {}",
        counted(tally.cells, "printed result"),
        agree(tally.agrees)
    );
    if tally.agrees_only_under_reading > 0 {
        text += &format!(
            " ({} of them only under an inferred reading)",
            count(tally.agrees_only_under_reading)
        );
    }
    let mut parts = vec![text];
    for (number, one, many) in [
        (tally.differs, "differs", "differ"),
        (tally.not_run, "was not run", "were not run"),
    ] {
        parts.extend(
            (number > 0)
                .then(|| format!("{} {}", count(number), if number == 1 { one } else { many })),
        );
    }
    Text::literal(&listed(&parts)).then(".")
}

/// A table of counts. Each row has a name and perhaps a link.
fn tallies(name: String, title: &str, what: &str, rows: Vec<(Text, String, Tally)>) -> Exhibit {
    let has_readings = rows
        .iter()
        .any(|(_, _, it)| it.agrees_only_under_reading + it.other_cells > 0);
    let columns: [(&[&str], fn(&Tally) -> usize, bool); 8] = [
        (&["Printed"], |it| it.cells, true),
        (&["Agree"], |it| it.agrees, !has_readings),
        (
            &["Agree", "Outright"],
            |it| it.agrees - it.agrees_only_under_reading,
            has_readings,
        ),
        (
            &["Agree", "Only if inferred"],
            |it| it.agrees_only_under_reading,
            has_readings,
        ),
        (&["Differ"], |it| it.differs, true),
        (&["Not run"], |it| it.not_run, true),
        (&["Other reading", "Run"], |it| it.other_cells, has_readings),
        (
            &["Other reading", "Agree"],
            |it| it.other_agrees,
            has_readings,
        ),
    ];
    let columns: Vec<_> = columns
        .into_iter()
        .filter(|(_, _, is_shown)| *is_shown)
        .collect();
    let mut table = Table::new(&[], &[what]);
    table.columns.extend(
        columns
            .iter()
            .map(|(names, ..)| names.iter().map(|&it| it.into()).collect()),
    );
    for (text, link, tally) in rows {
        let first = table::Cell {
            link: Some(link).filter(|it| !it.is_empty()),
            ..table::Cell::prose(text)
        };
        let counts = columns
            .iter()
            .map(|(_, count, _)| table::Cell::count(count(&tally)));
        table.push(Vec::new(), std::iter::once(first).chain(counts).collect());
    }
    let description = match has_readings {
        true => {
            "Where a result was computed under two readings, the one that the authors evidently \
                 ran counts in the first columns, and the other is counted apart in the last two."
        }
        false => "",
    };
    Exhibit {
        description: description.into(),
        ..Exhibit::new(name, title, Content::Table(table))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_are_in_the_order_of_a_paper() {
        let mut names = ["A1", "10", "4b", "9", "4a"];
        names.sort_by_key(|name| order_in_print(name));
        assert_eq!(names, ["4a", "4b", "9", "10", "A1"]);
    }
}
