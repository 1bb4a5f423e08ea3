//! `like = "other"`: a stage that starts from the settings of an earlier one.

use super::{Block, Item, Section, qualified};
use crate::{Error, Result};

/// What says how one stage is shown or when it runs, and not what it computes.
const NOT_COPIED: [&str; 3] = ["title", "description", "study_only"];

/// Comes after profiles and `--set`, so that a change to a stage reaches those that are like it.
pub(super) fn copy_settings(blocks: &mut [Block], sections: &[Section]) -> Result<()> {
    for index in 0..blocks.len() {
        let (earlier, rest) = blocks.split_at_mut(index);
        let block = &mut rest[0];
        let Some(like) = block.settings.remove("like") else {
            continue;
        };
        let name: String = like.deserialize()?;
        // Paths and stage names in the copy must mean what they meant in the original.
        let siblings = || {
            earlier
                .iter()
                .filter(|other| other.section == block.section)
        };
        let full_name = qualified(&sections[block.section].prefix, &name);
        let original = siblings()
            .find(|other| other.name == full_name)
            .ok_or_else(|| {
                Error::bad_input(format!("there is no stage `{name}` earlier in this file"))
                    .at(&like.place)
                    .remedy("put the original first")
                    .suggest(
                        &name,
                        siblings().filter_map(|other| other.name.rsplit('/').next()),
                    )
            })?;
        let mut copy = original.settings.clone();
        original.forced.iter().for_each(|change| copy.merge(change));
        copy.split_off(&NOT_COPIED);
        copy.place = block.settings.place.clone();
        make_way(&mut copy, &block.settings)?;
        copy.merge(&block.settings);
        block.settings = copy;
    }
    Ok(())
}

/// An empty table clears the copied one, and a key that is set is no longer varied.
fn make_way(copy: &mut Item, own: &Item) -> Result<()> {
    let mut vary = copy.remove("vary");
    for (key, item) in own.entries("[stage.name]")? {
        vary.as_mut().map(|vary| vary.remove(key));
        if item.entries("").is_ok_and(|entries| entries.is_empty()) {
            copy.remove(key);
            vary.take_if(|_| key == "vary");
        }
    }
    if let Some(vary) = vary {
        copy.merge(&vary.nested_at("vary"));
    }
    Ok(())
}
