//! End-to-end tests: each writes a few files, runs the binary and reads what it made.

mod acel;
mod archive;
mod cache;
mod command;
mod commands;
mod compare;
mod data;
mod equations;
mod first_steps;
mod hinr;
mod irf_command;
mod jorda_kozicki;
mod match_settings;
mod matching;
mod model_files;
mod observed_shock;
mod project;
mod report;
mod responses;
mod slurm;
mod small;
mod state_space;
mod store;
mod studies;
mod study_units;
