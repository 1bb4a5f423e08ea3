//! Hashes a crate's source and locked dependencies from its build script, so that a stored result
//! goes stale exactly when the code that computed it changes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Sets the compile-time variable `variable` to the hash of the calling crate.
///
/// `left_out` names folders below `src/`, and dependencies, that do not count.
///
/// # Panics
/// Outside a build script, or when the source cannot be read.
pub fn emit(variable: &str, left_out: &[&str]) {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR").expect("cargo sets this"));
    let package = env::var("CARGO_PKG_NAME").expect("cargo sets this");
    println!("cargo::rerun-if-changed=src");
    let mut hasher = blake3::Hasher::new();
    hash_folder(&root.join("src"), "", left_out, &mut hasher);
    let mut locks = root.ancestors().map(|folder| folder.join("Cargo.lock"));
    if let Some(lock) = locks.find(|path| path.is_file()) {
        println!("cargo::rerun-if-changed={}", lock.display());
        let text = fs::read_to_string(lock).expect("Cargo.lock is readable");
        for dependency in locked_dependencies(&text, &package, left_out) {
            hasher.update(dependency.as_bytes()).update(b"\0");
        }
    }
    let hash = hasher.finalize().to_hex();
    println!("cargo::rustc-env={variable}={}", &hash[..32]);
}

fn hash_folder(folder: &Path, prefix: &str, left_out: &[&str], hasher: &mut blake3::Hasher) {
    let entries = fs::read_dir(folder).expect("the source is readable");
    let paths: BTreeSet<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    for path in paths {
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = format!("{prefix}{file_name}");
        if file_name.starts_with('.') || left_out.contains(&name.as_str()) {
            continue;
        }
        if path.is_dir() {
            hash_folder(&path, &format!("{name}/"), left_out, hasher);
        } else {
            let mut bytes = fs::read(&path).expect("the source is readable");
            // A checkout with Windows line ends is the same program.
            bytes.retain(|&byte| byte != b'\r');
            hasher.update(name.as_bytes());
            hasher.update(blake3::hash(&bytes).as_bytes());
        }
    }
}

/// "name version" of every package that `package` depends on, directly or not.
fn locked_dependencies(lock: &str, package: &str, left_out: &[&str]) -> BTreeSet<String> {
    let quoted = |line: &str| line.split('"').nth(1).map(str::to_owned);
    let field = |block: &str, key: &str| {
        let line = block.lines().find(|line| line.starts_with(key));
        line.and_then(quoted).unwrap_or_default()
    };
    let packages: Vec<(String, String, &str)> = lock
        .split("[[package]]")
        .map(|block| (field(block, "name ="), field(block, "version ="), block))
        .collect();
    let mut found = BTreeSet::new();
    let mut pending = vec![package.to_owned()];
    while let Some(wanted) = pending.pop() {
        for (name, version, block) in &packages {
            let versioned = format!("{name} {version}");
            let is_wanted = *name == wanted || versioned == wanted;
            if is_wanted && !left_out.contains(&name.as_str()) && found.insert(versioned) {
                let listed = block.lines().filter(|line| line.starts_with(" \""));
                pending.extend(listed.filter_map(quoted));
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    const LOCK: &str = r#"
[[package]]
name = "top"
version = "1.0.0"
dependencies = [
 "middle",
 "plots",
]
[[package]]
name = "middle"
version = "2.0.0"
dependencies = [
 "leaf 0.2.0",
]
[[package]]
name = "leaf"
version = "0.1.0"
[[package]]
name = "leaf"
version = "0.2.0"
[[package]]
name = "plots"
version = "3.0.0"
"#;

    #[test]
    fn dependencies_are_followed_by_version_and_can_be_left_out() {
        let found = Vec::from_iter(locked_dependencies(LOCK, "top", &["plots"]));
        assert_eq!(found, ["leaf 0.2.0", "middle 2.0.0", "top 1.0.0"]);
    }

    #[test]
    fn only_counted_source_changes_the_hash() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
        let hash = || {
            let mut hasher = blake3::Hasher::new();
            hash_folder(folder.path(), "", &["figures"], &mut hasher);
            hasher.finalize()
        };
        fs::create_dir(folder.path().join("figures")).unwrap();
        write("solver.rs", "a\n");
        let before = hash();
        write("figures/bands.rs", "b");
        write("solver.rs", "a\r\n");
        assert_eq!(hash(), before);
        write("solver.rs", "c\n");
        assert_ne!(hash(), before);
    }
}
