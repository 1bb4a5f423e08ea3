//! The JSON Schema of `pipeline.toml`, from the settings' own types.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::{Map, Value, json};

use crate::archive::ArchiveSettings;
use crate::pipeline::ProjectSettings;
use crate::run::SlurmSettings;
use crate::{Labels, Registry};

const VARY: &str = "Repeats the stage over a grid: a list (`vary.lags = [2, 4]`), a range \
(`vary.horizon = { from = 1, to = 12 }`) or named cases (`vary.size.small = { lags = 2 }`).";

const LIKE: &str = "An earlier stage of the same file, whose settings this one starts from.";

impl Registry {
    /// The schema of a whole `pipeline.toml`. Each kind of stage is `definitions["stage.<kind>"]`.
    pub fn schema(&self) -> Value {
        let mut generator = SchemaSettings::draft07().into_generator();
        let mut common = Labels::json_schema(&mut generator).to_value()["properties"].take();
        common["vary"] = json!({ "type": "object", "description": VARY });
        common["like"] = json!({ "type": "string", "description": LIKE });
        let names: Vec<&str> = self.kinds().iter().map(|kind| kind.name).collect();
        common["kind"] = json!({ "enum": names, "description": "What the stage does." });
        let mut kinds = Map::new();
        let mut cases = Vec::new();
        for kind in self.kinds() {
            let mut schema = (kind.schema)(&mut generator).to_value();
            for key in common.as_object().into_iter().flat_map(Map::keys) {
                schema["properties"][key] = Value::Bool(true);
            }
            // A required key may come from a grid or from another stage.
            if let Some(required) = schema.as_object_mut().and_then(|it| it.remove("required")) {
                schema["if"] =
                    json!({ "anyOf": [{ "required": ["vary"] }, { "required": ["like"] }] });
                schema["else"] = json!({ "required": required });
            }
            cases.push(json!({
                "if": { "properties": { "kind": { "const": kind.name } }, "required": ["kind"] },
                "then": { "$ref": format!("#/definitions/stage.{}", kind.name) },
            }));
            kinds.insert(format!("stage.{}", kind.name), schema);
        }
        let stage = json!({ "type": "object", "properties": common, "allOf": cases });
        let properties = json!({
            "project": ProjectSettings::json_schema(&mut generator),
            "stage": { "type": "object", "additionalProperties": stage },
            "profile": {
                "type": "object",
                "description": "For each profile, the settings that it changes, as `stage.key = value`.",
                "additionalProperties": { "type": "object" },
            },
            "archive": ArchiveSettings::json_schema(&mut generator),
            "slurm": SlurmSettings::json_schema(&mut generator),
        });
        kinds.extend(generator.take_definitions(true));
        json!({
            "$schema": "http://json-schema.org/draft-07/schema#",
            "title": "irfmatch pipeline",
            "type": "object",
            "properties": properties,
            "additionalProperties": false,
            "definitions": kinds,
        })
    }
}
