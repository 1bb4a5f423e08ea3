//! What a manuscript takes in: tables and figures as floats, and numbers as macros.

use crate::table::Table;
use crate::text::escape;
use crate::{Content, Exhibit, Text, number};

/// The name of the file of [`Macros`].
pub const MACROS_FILE: &str = "numbers.tex";
/// The name of the document that holds every table and figure.
pub const DOCUMENT_FILE: &str = "exhibits.tex";

/// The numbers that a manuscript's prose can quote.
#[derive(Clone, Debug, Default)]
pub struct Macros {
    definitions: String,
    example: Option<String>,
}

const COMMANDS: &str = r"% Written by irfmatch. Put \input{numbers} in the preamble, then write
%   \estimate{stage}{parameter}   \stderror{stage}{parameter}   \result{stage}{name}{column}
\providecommand{\result}[3]{\ifcsname irfmatch:\detokenize{#1:#2:#3}\endcsname
  \csname irfmatch:\detokenize{#1:#2:#3}\endcsname
  \else\PackageError{irfmatch}{There is no number \detokenize{#1:#2:#3}}{See numbers.tex.}\fi}
\providecommand{\estimate}[2]{\result{#1}{#2}{estimate}}
\providecommand{\stderror}[2]{\result{#1}{#2}{std_error}}
\providecommand{\irfmatchnumber}[2]{\expandafter\gdef\csname irfmatch:\detokenize{#1}\endcsname{#2}}
";

impl Macros {
    /// Defines `\result{stage}{name}{column}`. A missing value is shown as a dash.
    pub fn define(&mut self, stage: &str, name: &str, column: &str, value: f64) {
        let [stage, name, column] = [stage, name, column].map(key);
        let text = if value.is_nan() {
            "--".to_owned()
        } else {
            number::brief(value).latex()
        };
        self.definitions += &format!("\\irfmatchnumber{{{stage}:{name}:{column}}}{{{text}}}\n");
        self.example
            .get_or_insert_with(|| format!("\\result{{{stage}}}{{{name}}}{{{column}}}"));
    }

    /// A use of one of the macros, if there are any.
    pub fn example(&self) -> Option<&str> {
        self.example.as_deref()
    }

    pub(crate) fn file(&self) -> String {
        format!("{COMMANDS}{}", self.definitions)
    }
}

/// A name with a hyphen for each character that TeX would act on inside an argument.
fn key(name: &str) -> String {
    let is_safe = |c: char| c.is_alphanumeric() || "_/@=,.-+*()[]<>".contains(c);
    name.chars()
        .map(|c| if is_safe(c) { c } else { '-' })
        .collect()
}

/// The table as one float for each page that it fills, shrunk if it is wider than the text.
pub(crate) fn table(exhibit: &Exhibit, table: &Table) -> String {
    let mut tex = String::from("% Written by irfmatch. Needs \\usepackage{booktabs,graphicx}.\n");
    let parts = table.tabulars();
    for (index, tabular) in parts.iter().enumerate() {
        tex += "\\begin{table}[htbp]\n\\centering\n";
        tex += &match index {
            0 => format!(
                "{}\\label{{tab:{}}}\n",
                caption(&exhibit.title),
                exhibit.name
            ),
            _ => "\\tablename~\\thetable, continued\\par\n".to_owned(),
        };
        tex += &format!("\\medskip\\small\n\\sbox0{{%\n{}}}%\n", tabular.trim_end());
        tex +=
            "\\ifdim\\wd0>\\linewidth\\resizebox{\\linewidth}{!}{\\usebox0}\\else\\usebox0\\fi\n";
        if index + 1 == parts.len() {
            tex += &notes(exhibit);
        }
        tex += "\\end{table}\n";
    }
    tex
}

fn figure(exhibit: &Exhibit, (width, height): (u32, u32)) -> String {
    const PIXELS_PER_INCH: f64 = 96.0;
    let inches = (f64::from(width) / PIXELS_PER_INCH).min(6.5);
    let inches = inches.min(7.2 * f64::from(width) / f64::from(height));
    format!(
        "\\begin{{figure}}[htbp]\n\\centering\n\\includegraphics[width={inches:.2}in]{{{name}.pdf}}\n\
         {}\\label{{fig:{name}}}\n{}\\end{{figure}}\n",
        caption(&exhibit.title),
        notes(exhibit),
        name = exhibit.name,
    )
}

/// The empty short form keeps fragile commands out of the list of tables.
fn caption(title: &Text) -> String {
    format!("\\caption[]{{{}}}", title.latex())
}

fn notes(exhibit: &Exhibit) -> String {
    let footnote = |(mark, text): &(String, Text)| {
        format!(
            "\\textsuperscript{{{}}}{}",
            escape::latex(mark),
            text.latex()
        )
    };
    let mut notes = vec![exhibit.description.latex()];
    notes.extend(exhibit.footnotes.iter().map(footnote));
    let mut warnings: Vec<String> = exhibit.warnings.shown.iter().map(Text::latex).collect();
    let more = exhibit.warnings.folded.len();
    warnings.extend((more > 0).then(|| format!("Further warnings in the report: {more}.")));
    notes.extend((!warnings.is_empty()).then(|| format!("\\emph{{Note:}} {}", warnings.join(" "))));
    notes.retain(|note| !note.is_empty());
    match notes.is_empty() {
        true => String::new(),
        false => format!(
            "\\par\\smallskip\\parbox{{\\linewidth}}{{\\footnotesize\\raggedright\n{}}}\n",
            notes.join("\\par\n")
        ),
    }
}

/// A document that takes in the macros and every exhibit, as a manuscript would.
pub(crate) fn document(title: &Text, exhibits: &[&Exhibit], macros: &Macros) -> String {
    // LaTeX holds only so many floats that wait for a place.
    const FLOATS_AT_ONCE: usize = 4;
    let mut tex = format!(
        "% Written by irfmatch. Compile it in this folder with pdflatex.\n\
         \\documentclass{{article}}\n\\usepackage{{booktabs,graphicx}}\n\
         \\usepackage[margin=1in]{{geometry}}\n\\input{{{MACROS_FILE}}}\n\
         \\begin{{document}}\n\\section*{{{}}}\n",
        title.latex(),
    );
    if let Some(example) = macros.example() {
        tex += &format!("\\texttt{{{}}} gives {example}.\n", escape::latex(example));
    }
    for group in exhibits.chunks(FLOATS_AT_ONCE) {
        for exhibit in group {
            tex += &match &exhibit.content {
                Content::Table(_) => format!("\\input{{{}.tex}}\n", exhibit.name),
                Content::Figure(images) | Content::Diagram(images) => figure(exhibit, images.size),
            };
        }
        tex += "\\clearpage\n";
    }
    tex + "\\end{document}\n"
}
