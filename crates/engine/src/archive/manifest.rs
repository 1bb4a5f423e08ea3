//! What an archive says of itself, for `verify`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{Error, Overrides, Result};

pub(crate) const MANIFEST: &str = "irfmatch-archive.json";
pub(crate) const CHECKSUMS: &str = "SHA256SUMS";
pub(super) const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format: u32,
    pub version: String,
    pub build: String,
    pub overrides: Overrides,
    /// The SHA-256 of each input that was left out.
    pub withheld_inputs: BTreeMap<String, String>,
    pub withheld_outputs: BTreeSet<String>,
    pub outputs: BTreeSet<String>,
}

impl Manifest {
    /// `None` in a project that is not an unpacked archive.
    pub fn read(root: &Path) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        let Ok(bytes) = fs::read(root.join(MANIFEST)) else {
            return Ok(None);
        };
        let damaged = |cause: serde_json::Error| {
            Error::bad_input(format!("this file is damaged: {cause}"))
                .in_file(MANIFEST, Some(cause.line()))
                .remedy("unpack the archive again")
        };
        let Versioned { format } = serde_json::from_slice(&bytes).map_err(damaged)?;
        if format > FORMAT {
            let message = format!(
                "the archive has format {format}, which is newer than this program's {FORMAT}"
            );
            return Err(Error::bad_input(message)
                .in_file(MANIFEST, None)
                .remedy("upgrade irfmatch to the version that the archive's README names"));
        }
        serde_json::from_slice(&bytes).map(Some).map_err(damaged)
    }
}

pub(crate) fn sha256(mut content: impl Read) -> io::Result<String> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match content.read(&mut buffer)? {
            0 => {
                return Ok(hasher
                    .finalize()
                    .iter()
                    .map(|byte| format!("{byte:02x}"))
                    .collect());
            }
            count => hasher.update(&buffer[..count]),
        }
    }
}

pub(crate) fn sha256_of_file(path: &Path) -> io::Result<String> {
    if path.is_file() {
        sha256(File::open(path)?)
    } else {
        Err(io::ErrorKind::NotFound.into())
    }
}
