//! The pipeline reference as Markdown, written from the JSON Schema of the settings' types.

use std::collections::BTreeSet;

use serde_json::Value;

const OPENING: &str = "\
# Pipeline reference

Written by `irfmatch schema --markdown` from the settings' own types. [Pipelines](pipelines.md) explains `vary`,
includes, profiles and the keys that every stage takes.
";

pub fn markdown(schema: &Value) -> String {
    let definitions = schema["definitions"].as_object().into_iter().flatten();
    let kinds: Vec<_> = definitions
        .filter_map(|(name, it)| Some((name.strip_prefix("stage.")?, it)))
        .collect();
    let links: Vec<String> = kinds
        .iter()
        .map(|(kind, _)| format!("[`{kind}`](#{kind})"))
        .collect();
    let mut page = Page {
        schema,
        text: format!("{OPENING}\nKinds of stage: {}.\n", links.join(", ")),
        described: BTreeSet::new(),
    };
    for table in ["project", "archive", "slurm"] {
        page.section(&format!("## `[{table}]`"), &schema["properties"][table]);
    }
    for (kind, settings) in kinds {
        page.section(&format!("## `{kind}`"), settings);
    }
    page.text
}

struct Page<'a> {
    schema: &'a Value,
    text: String,
    described: BTreeSet<&'a str>,
}

/// The nested tables and the choices that a section's keys refer to.
type Mentioned<'a> = Vec<(&'a str, &'a Value)>;

impl<'a> Page<'a> {
    fn section(&mut self, heading: &str, settings: &'a Value) {
        self.text += &format!("\n{heading}\n\n");
        if settings["description"].is_string() {
            self.text += &format!("{}\n\n", description(settings));
        }
        let mut mentioned = Vec::new();
        let required = [&settings["required"], &settings["else"]["required"]];
        let required: Vec<&Value> = required
            .into_iter()
            .filter_map(Value::as_array)
            .flatten()
            .collect();
        let keys = settings["properties"].as_object().into_iter().flatten();
        let mut rows = Vec::new();
        for (key, setting) in keys.filter(|(_, setting)| setting.is_object()) {
            let is_required = required.iter().any(|name| *name == key);
            let default = if is_required {
                "required".to_owned()
            } else {
                default(&setting["default"])
            };
            let form = self.form(setting, &mut mentioned);
            let row = format!(
                "| `{key}` | {form} | {default} | {} |\n",
                description(setting).replace('|', "\\|")
            );
            rows.push((!is_required, row));
        }
        rows.sort();
        if !rows.is_empty() {
            self.text += "| key | value | default | meaning |\n|---|---|---|---|\n";
            self.text.extend(rows.into_iter().map(|(_, row)| row));
        }
        for choice in alternatives(settings) {
            let form = self.form(choice, &mut mentioned);
            self.text += format!("- {form}: {}", description(choice)).trim_end_matches([':', ' ']);
            self.text.push('\n');
        }
        self.text.truncate(self.text.trim_end().len() + 1);
        for (name, nested) in mentioned {
            if self.described.insert(name) {
                self.section(&format!("### {name}"), nested);
            }
        }
    }

    /// In a few words, what a value looks like.
    fn form(&self, schema: &'a Value, mentioned: &mut Mentioned<'a>) -> String {
        if let Some(name) = schema["$ref"]
            .as_str()
            .and_then(|path| path.rsplit('/').next())
        {
            let target = &self.schema["definitions"][name];
            let has_more_to_say = alternatives(target)
                .any(|it| it["description"].is_string() || it["$ref"].is_string());
            if !target["properties"].is_object() && !has_more_to_say {
                return self.form(target, mentioned);
            }
            mentioned.push((name, target));
            return format!("[{name}](#{})", name.to_lowercase());
        }
        let mut forms: Vec<String> = alternatives(schema)
            .map(|it| self.form(it, mentioned))
            .collect();
        let constants = schema["enum"]
            .as_array()
            .into_iter()
            .flatten()
            .chain(schema.get("const"));
        forms.extend(
            constants
                .filter(|it| !it.is_null())
                .map(|it| format!("`{it}`")),
        );
        if forms.is_empty() {
            let types = schema["type"]
                .as_array()
                .map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
            forms.extend(
                types
                    .iter()
                    .map(|name| self.plain_form(name.as_str(), schema, mentioned)),
            );
        }
        forms.retain(|form| !form.is_empty());
        forms.dedup();
        forms.join(" or ")
    }

    fn plain_form(
        &self,
        name: Option<&str>,
        schema: &'a Value,
        mentioned: &mut Mentioned<'a>,
    ) -> String {
        match (name, schema["properties"].as_object()) {
            (Some("null"), _) => String::new(),
            (Some("string"), _) => "text".to_owned(),
            (Some("boolean"), _) => "true or false".to_owned(),
            (Some("array"), _) if schema["items"].is_object() => {
                format!("[{}, …]", self.form(&schema["items"], mentioned))
            }
            (Some("array"), _) => "list".to_owned(),
            (Some("object"), Some(keys)) => {
                format!("{{ {} }}", Vec::from_iter(keys.keys().cloned()).join(", "))
            }
            (Some("object"), None) => format!(
                "{{ name = {} }}",
                self.form(&schema["additionalProperties"], mentioned)
            ),
            (Some(other), _) => other.to_owned(),
            (None, _) => "any value".to_owned(),
        }
    }
}

fn alternatives(schema: &Value) -> impl Iterator<Item = &Value> {
    ["oneOf", "anyOf", "allOf"]
        .into_iter()
        .filter_map(|key| schema[key].as_array())
        .flatten()
}

fn description(schema: &Value) -> String {
    schema["description"]
        .as_str()
        .unwrap_or_default()
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

fn default(value: &Value) -> String {
    match value {
        Value::Null | Value::Object(_) => String::new(),
        Value::Array(items) if items.is_empty() => String::new(),
        _ => format!("`{value}`"),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_page_in_docs_is_current() {
        let page = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
        let written = std::fs::read_to_string(page).unwrap().replace('\r', "");
        let is_current = written == super::markdown(&crate::commands::REGISTRY.schema());
        assert!(
            is_current,
            "run `cargo run -- schema --markdown > docs/reference.md`"
        );
    }
}
