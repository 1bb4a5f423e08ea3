//! The engine with toy stages, whose results can be worked out by hand.

mod graph;
mod studies;
mod toys;
