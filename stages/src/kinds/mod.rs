//! The stages that compute.

pub mod bayes;
pub mod command;
pub mod compare;
pub mod equations;
pub mod ingest;
pub mod irf;
pub mod likelihood;
pub mod local_projection;
pub mod matching;
pub mod monte_carlo;
pub mod observed_shock;
pub mod omde;
pub mod read_irf;
pub mod scorecard;
pub mod select;
pub mod simulate;
pub mod transform;
pub mod var;

use engine::Registry;

pub(crate) fn register(registry: &mut Registry, code: &[&str]) {
    registry.add::<ingest::Ingest>(code);
    registry.add::<transform::Transform>(code);
    registry.add::<command::Command>(code);
    registry.add::<var::VarStage>(code);
    registry.add::<irf::IrfStage>(code);
    registry.add::<local_projection::LocalProjectionStage>(code);
    registry.add::<observed_shock::ObservedShockStage>(code);
    registry.add::<read_irf::ReadIrfStage>(code);
    registry.add::<matching::Match>(code);
    registry.add::<select::Select>(code);
    registry.add::<equations::Pmd>(code);
    registry.add::<equations::Gmm>(code);
    registry.add::<equations::EquationLikelihood>(code);
    registry.add::<equations::OptimalGmm>(code);
    registry.add::<equations::Arma>(code);
    registry.add::<omde::Omde>(code);
    registry.add::<likelihood::MaximumLikelihood>(code);
    registry.add::<bayes::Bayes>(code);
    registry.add::<compare::Compare>(code);
    registry.add::<scorecard::Scorecard>(code);
    registry.add::<simulate::Simulate>(code);
    registry.add::<monte_carlo::MonteCarlo>(code);
}
