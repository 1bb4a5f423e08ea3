// A small New Keynesian model, in Dynare's language. Variables are deviations from the steady
// state, in percent a quarter.

var y   $y$    (long_name='Output gap')
    pi  $\pi$  (long_name='Inflation')
    r   $r$    (long_name='Policy rate');

varexo e_policy $\varepsilon$ (long_name='Monetary policy shock');

parameters beta    $\beta$     (long_name='Discount factor')
           habit   $h$         (long_name='Weight of past output')
           sigma   $\sigma$    (long_name='Effect of the real rate on output')
           kappa   $\kappa$    (long_name='Slope of the Phillips curve')
           rho     $\rho$      (long_name='Interest-rate smoothing')
           phi_pi  $\phi_\pi$  (long_name='Policy response to inflation')
           phi_y   $\phi_y$    (long_name='Policy response to output');

beta = 0.99;
habit = 0.6;
sigma = 0.1;
kappa = 0.01;
rho = 0.8;
phi_pi = 1.5;
phi_y = 0.125;

// Spending and prices are set a quarter ahead, so neither reacts to policy on impact. That is what
// the VAR assumes by ordering the policy rate last.
model(linear);
  y = habit * y(-1) + EXPECTATION(-1)((1 - habit) * y(+1) - sigma * (r - pi(+1)));
  pi = (pi(-1) + EXPECTATION(-1)(beta * pi(+1) + kappa * y)) / (1 + beta);
  r = rho * r(-1) + (1 - rho) * (phi_pi * pi + phi_y * y) + e_policy;
end;

shocks;
  var e_policy; stderr 0.2;
end;

// What to estimate: name, start value, lower bound, upper bound.
estimated_params;
  habit, 0.6, 0, 1;
  sigma, 0.1, 0, 5;
  kappa, 0.01, 0, 1;
  rho, 0.8, 0, 0.99;
  stderr e_policy, 0.2, 0.01, 2;
end;
