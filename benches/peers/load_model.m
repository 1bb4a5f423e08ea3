% Reads model.mod, and sets Dynare up for repeated solves with the faster of its two solvers.
evalc('dynare model.mod noclearall nolog');
global M_ options_ oo_ estim_params_
options_.order = 1;
options_.qz_criterium = 1 + 1e-6;
options_.steadystate.nocheck = true;
oo_.dr = set_state_space(oo_.dr, M_, options_);

seconds = [Inf, Inf];
for cycle_reduction = [false, true]
  options_.dr_cycle_reduction = cycle_reduction;
  if ~isempty(dynare_responses(M_, options_, oo_, 1))
    seconds(1 + cycle_reduction) = fastest(@() resol(0, M_, options_, oo_), 3);
  end
end
options_.dr_cycle_reduction = seconds(2) < seconds(1);
