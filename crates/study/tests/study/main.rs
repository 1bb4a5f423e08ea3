//! Processes and statistics against closed forms.

mod processes;
mod statistics;
