% The fit of pipelines/fit.toml: Dynare's solver under the Levenberg-Marquardt routine of Octave's
% optim package, with the same starts and bounds. Only the search is timed.
pkg load optim
load_model;

function gaps = weighted_gaps(theta, fit, M, options, oo)
  M.params(fit.free) = theta;
  paths = dynare_responses(M, options, oo, 21);
  if isempty(paths)
    gaps = 1e3 * ones(size(fit.value));
    return
  end
  % By period, shock and variable. The technology shocks are read a quarter late.
  paths = permute(paths, [3, 2, 1]);
  x = [paths(1:20, 1, :), paths(2:21, 2:3, :)];
  at = fit.at;
  productivity = cumsum(x(:, :, at.dlog_productivity));
  price = cumsum(x(:, :, at.dlog_rel_price_inv));
  hours = x(:, :, at.hours);
  inflation = x(:, :, at.infl);
  velocity = x(:, :, at.log_velocity);
  output = productivity + hours;
  series = [output, 4 * (diff([0, 0, 0; output - velocity]) + inflation), 4 * inflation, ...
            x(:, :, at.fed_funds), x(:, :, at.util), hours, ...
            productivity - x(:, :, at.log_prod_over_wage), output + x(:, :, at.log_c_y), ...
            output + x(:, :, at.log_i_y) - price, velocity, price];
  gaps = (series(fit.cells) - fit.value) ./ fit.std_error;
end

target = jsondecode(fileread('target.json'));
[~, shock] = ismember({target.shock}, {'money', 'embodied', 'neutral'});
[~, variable] = ismember({target.variable}, {'output', 'money_growth', 'inflation', 'fed_funds', ...
  'cap_util', 'hours', 'real_wage', 'consumption', 'investment', 'velocity', 'price_inv'});
fit.cells = sub2ind([20, 3, 11], [target.horizon] + 1, shock, variable)';
fit.value = [target.value]';
fit.std_error = [target.std_error]';
fit.at = cell2struct(num2cell(1:M_.orig_endo_nbr)', M_.endo_names(1:M_.orig_endo_nbr));
rows = estim_params_.param_vals;
fit.free = rows(:, 1);

started = cputime;
[theta, distance] = lsqnonlin(@(theta) weighted_gaps(theta, fit, M_, options_, oo_), ...
                              rows(:, 2), rows(:, 3), rows(:, 4));
write_result(struct('seconds', cputime - started, 'values', [distance; theta]));
