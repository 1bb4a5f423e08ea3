//! Tests of the estimators against independent answers.

mod equations;
mod matching;
mod state_space;
