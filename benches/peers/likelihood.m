% The log likelihood of model.mod on sample.csv with its solution, by the faster of Dynare's filters.

% Dynare reads CSV files only with Octave's io package, so pass the data as a MAT file.
table = importdata('sample.csv');
evalc('dynare model.mod noclearall nolog');
global M_ options_ oo_ estim_params_ bayestopt_ dataset_ dataset_info
series = cell2struct(num2cell(table.data, 1), options_.varobs, 2);
save('-v6', 'sample.mat', '-struct', 'series');

command = ['estimation(datafile=''sample.mat'', mode_compute=0, mh_replic=0, ' ...
           'plot_priors=0, nograph, nodiagnostic);'];
file = fopen('timed.mod', 'w');
fprintf(file, '@#include "model.mod"\n%s\n', command);
fclose(file);
evalc('dynare timed.mod noclearall nolog');

options_.qz_criterium = 1 - 1e-6;
theta = get_all_parameters(estim_params_, M_);
bounds = prior_bounds(bayestopt_, options_.prior_trunc);
log_prior = priordens(theta, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);

seconds = Inf;
for fast = [0, 1]
  options_.fast_kalman_filter = fast;
  cost = @() dsge_likelihood(theta, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
  seconds = min(seconds, fastest(cost, 5));
end
write_result(struct('seconds', seconds, 'values', {{-cost() - log_prior}}));
