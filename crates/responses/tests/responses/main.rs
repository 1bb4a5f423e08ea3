//! Responses against stored answers, closed forms and simulation.

mod identification;
mod observed;
mod paths;
mod support;
mod uncertainty;
mod var;
mod watson;
