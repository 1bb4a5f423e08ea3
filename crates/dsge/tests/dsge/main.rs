//! Model files, from their text to their responses.

mod acel;
mod estimation;
mod language;
mod macros;
mod properties;
mod script;
mod shocks;
mod steady_state;
mod support;
