//! Checking an unpacked archive against its list of checksums.

use std::fs;
use std::path::Path;

use crate::archive::manifest::{CHECKSUMS, Manifest, sha256_of_file};
use crate::paths;

pub(super) fn differences(root: &Path, manifest: &Manifest) -> Vec<String> {
    let list = fs::read_to_string(root.join(CHECKSUMS)).unwrap_or_default();
    if list.trim().is_empty() {
        return vec![format!("{CHECKSUMS} is missing or empty")];
    }
    let check = |path: &str, recorded: &str| match sha256_of_file(&root.join(path)) {
        Ok(found) if found == recorded => None,
        Ok(_) => Some(format!("{path} does not have its recorded checksum")),
        Err(_) => Some(format!("{path} is missing")),
    };
    let packed = list
        .lines()
        .zip(1..)
        .filter_map(|(line, number)| match line.split_once("  ") {
            Some((recorded, path)) if paths::is_inside(path) => check(path, recorded),
            _ => Some(format!("{CHECKSUMS}:{number} is damaged")),
        });
    let obtained = manifest.withheld_inputs.iter();
    let obtained = obtained.filter(|(path, _)| paths::is_inside(path) && root.join(path).exists());
    packed
        .chain(obtained.filter_map(|(path, recorded)| check(path, recorded)))
        .collect()
}
