//! End-to-end tests: each writes a few files, runs the binary and reads what it made.

mod compare;
mod equations;
mod jorda_kozicki;
mod irf_command;
mod project;
mod archive;
mod cache;
mod commands;
mod slurm;
mod small;
mod store;
mod studies;
mod report;
mod observed_shock;
mod project;
mod responses;
mod command;
mod data;
mod first_steps;
mod state_space;
