//! End-to-end tests: each writes a few files, runs the binary and reads what it made.

mod compare;
mod equations;
mod hinr;
mod jorda_kozicki;
mod irf_command;
mod acel;
mod matching;
mod project;
mod archive;
mod cache;
mod command;
mod commands;
mod data;
mod first_steps;
mod model_files;
mod observed_shock;
mod report;
mod responses;
mod slurm;
mod small;
mod state_space;
mod store;
mod studies;
