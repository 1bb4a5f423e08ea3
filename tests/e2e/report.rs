//! The `figure`, `table` and `report` stages.

use crate::project::Project;

const TITLE: &str = "R&D <b> 5% a_b";

/// Two variants of two short series, followed by `more`.
fn project(more: &str) -> Project {
    let project = Project::new(&format!(
        r#"[project]
title = "{TITLE}"

[stage.raw]
kind = "ingest"
files = ["data.csv"]
caveat = "The data are made up."

[stage.series]
kind = "transform"
data = "raw"
columns.level = "y"
vary.scale.once = {{ columns.scaled = "y" }}
vary.scale.twice = {{ columns.scaled = "2 * y" }}

{more}"#
    ));
    project.write(
        "data.csv",
        "date,y\n2000Q1,1\n2000Q2,2.5\n2000Q3,-1\n2000Q4,4\n",
    );
    project
}

#[test]
fn a_figure_has_a_line_for_each_variant_and_comes_in_every_format() {
    let project = project(
        r#"[stage.chart]
kind = "figure"
from = "series"
y = "scaled"
lower = "scaled - level"
upper = "scaled + 1"
labels = { twice = '$2\alpha$ <b>', once = "=1+1" }"#,
    );
    project.make(&[]);
    let drawn = |column| {
        project.number(
            "outputs/chart/figure.csv",
            &[("series", "2α <b>"), ("x", "2000.25")],
            column,
        )
    };
    assert_eq!(["y", "lower", "upper"].map(drawn), [5.0, 2.5, 6.0]);
    assert!(project.read("outputs/chart/figure.csv").contains(",'=1+1,"));
    assert!(
        project
            .read("outputs/chart/figure.svg")
            .contains(">2α &lt;b&gt;</text>")
    );
    let outputs = project.outputs();
    assert!(outputs["chart/figure.png"].starts_with(b"\x89PNG"));
    let pdf = String::from_utf8_lossy(&outputs["chart/figure.pdf"]);
    assert!(
        pdf.starts_with("%PDF") && pdf.contains("/FontFile") && !pdf.contains("/Subtype /Image")
    );
}

#[test]
fn a_bare_figure_has_every_series_and_a_log_scale_says_what_it_drops() {
    let project =
        project("[stage.chart]\nkind = \"figure\"\nfrom = \"series@scale=once\"\nlog_y = true");
    project
        .run(&["make"])
        .succeeds()
        .says(&["missing from the log scale: 2"]);
    let last = |panel| {
        project.number(
            "outputs/chart/figure.csv",
            &[("panel", panel), ("x", "2000.75")],
            "y",
        )
    };
    assert_eq!(["level", "scaled"].map(last), [4.0, 4.0]);
}

#[test]
fn a_table_keeps_the_order_that_is_asked_for() {
    let project = project(
        r#"[stage.means]
kind = "table"
from = "series"
where = { scale = ["twice", "once"] }
mean_over = "date"
values = "scaled"
below = "level"
columns = "scale"
decimals = 3"#,
    );
    project.make(&[]);
    let tex = project.read("outputs/means/table.tex");
    let body =
        "\\toprule\nTwice & Once \\\\\n\\midrule\n3.250 & 1.625 \\\\\n(1.625) & (1.625) \\\\\n";
    assert!(tex.contains(body), "{tex}");
}

#[test]
fn a_wrong_name_is_refused_at_its_line() {
    for (setting, words) in [
        ("table = \"seris\"", "did you mean `series`"),
        ("y = \"scalde\"", "level, scaled"),
        ("panels = \"scael\"", "did you mean `scale`"),
        ("where = { scale = \"twise\" }", "did you mean `twice`"),
        ("lower = \"level\"", "both `lower` and `upper`"),
        ("y_range = [2, 1]", "lower end first"),
    ] {
        let project = project(&format!(
            "[stage.chart]\nkind = \"figure\"\nfrom = \"series\"\n{setting}"
        ));
        project.run(&["make"]).refuses(&["pipeline.toml:19", words]);
    }
}

#[test]
fn the_report_counts_verdicts_and_follows_the_data() {
    let project = project(
        r#"[stage.printed]
kind = "compare"
published = "published.csv"
paper = "Smith"
reasons = [{ cells = { date = "2000-07-01" }, text = "A misprint." }]

[[stage.printed.sources]]
stage = "series@scale=twice"
column = "scaled"
reading = "doubled"
other = { reading = "stated", stage = "series@scale=once" }

[stage.report]
kind = "report""#,
    );
    project.write(
        "published.csv",
        "table,date,value\n1,2000-01-01,2.0\n1,2000-04-01,5.0\n1,2000-07-01,2.0\n",
    );
    project.make(&[]);
    let page = project.read("outputs/report/index.html");
    for words in [
        "<h1>R&amp;D &lt;b&gt; 5% a_b</h1>",
        "Of 3 printed results, 2 agree (2 of them only under an inferred reading) and 1 differs.",
        "2 agree under the inferred reading “doubled”, and 0 under the reading “stated”",
        "1 result in Table 1: A misprint.",
        "The data are made up.",
        "stages.html#printed",
    ] {
        assert!(page.contains(words), "`{words}` is not in:\n{page}");
    }
    assert!(
        project
            .read("outputs/report/stages.html")
            .contains("<code>data.csv</code>")
    );
    let first = |column| {
        project.number(
            "outputs/report/printed_table-1.csv",
            &[("Date", "2000-01-01")],
            column,
        )
    };
    assert_eq!(["Paper", "Ours", "Stated"].map(first), [2.0, 2.0, 1.0]);

    project.edit("data.csv", "-1", "1").make(&[]);
    let page = project.read("outputs/report/index.html");
    assert!(page.contains("Of 3 printed results, 3 agree") && !page.contains("Why results differ"));
}

#[test]
fn the_report_takes_an_order_and_labels_and_is_the_same_each_time() {
    let more =
        "[stage.report]\nkind = \"report\"\norder = [\"series\"]\nlabels.level = \"Output (%)\"";
    let (project, again) = (project(more), project(more));
    project.make(&["-j", "1"]);
    again.make(&["-j", "2"]);
    assert!(project.outputs() == again.outputs());
    let page = project.read("outputs/report/index.html");
    assert!(page.find("<h3 id=\"series\"").unwrap() < page.find("<h3 id=\"raw\"").unwrap());
    assert!(
        project
            .read("outputs/report/series_series_once.svg")
            .contains("Output (%)")
    );
    project
        .edit(
            "pipeline.toml",
            "order = [\"series\"]",
            "hide = [\"series\"]",
        )
        .make(&[]);
    assert!(
        !project
            .path("outputs/report/series_series_once.svg")
            .exists()
    );
    project.edit("pipeline.toml", "[\"series\"]", "[\"seris\"]");
    project.run(&["make"]).refuses(&["did you mean `series`"]);
}
