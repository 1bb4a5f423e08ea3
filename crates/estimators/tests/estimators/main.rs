//! Tests of the estimators against independent answers.

mod equations;
