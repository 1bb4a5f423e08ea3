function paths = dynare_responses(M, options, oo, periods)
  % Solves the model with Dynare. Returns the responses to one standard deviation, by variable,
  % shock and period, or [] without a unique solution. The recursion is faster than Dynare's `irf`.
  [dr, info] = resol(0, M, options, oo);
  paths = [];
  if info(1)
    return
  end
  states = M.nstatic + (1:M.nspred);
  transition = dr.ghx;
  x = dr.ghu * chol(M.Sigma_e)';
  paths = zeros(M.endo_nbr, M.exo_nbr, periods);
  for period = 1:periods
    paths(:, :, period) = x;
    x = transition * x(states, :);
  end
  paths = paths(dr.inv_order_var(1:M.orig_endo_nbr), :, :);
end
