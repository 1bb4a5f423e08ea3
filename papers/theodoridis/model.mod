// The five-shock Smets-Wouters economy of Theodoridis (2011), in log deviations from a steady
// state without growth. README.md lists where these equations depart from the printed ones.

// The priors have the paper's means (BE), or with informed = 1 the true values as means (BE-I).
@#ifndef informed
@#define informed = 0
@#endif

var
  y  $y$   (long_name='Output')
  c  $c$   (long_name='Consumption')
  i  $i$   (long_name='Investment')
  pi $\pi$ (long_name='Inflation')
  r  $r$   (long_name='Interest rate')
  k w q l rk z   // installed capital, wage, value of capital, hours, rental rate, utilisation
  a b g x m;     // the five drivers

varexo productivity premium spending investment policy;

parameters
  beta     $\beta$          (long_name='discount factor')
  delta    $\delta$         (long_name='depreciation')
  g_y      $g_y$            (long_name='spending share')
  markup   $\lambda_w$      (long_name='wage markup')
  curv_p   $\varepsilon_p$  (long_name='goods curvature')
  curv_w   $\varepsilon_w$  (long_name='labour market curvature')
  sigma_a  $\sigma_a$       (long_name='productivity std')
  sigma_b  $\sigma_b$       (long_name='premium std')
  sigma_g  $\sigma_g$       (long_name='spending std')
  sigma_i  $\sigma_i$       (long_name='investment std')
  sigma_r  $\sigma_r$       (long_name='policy std')
  rho_a    $\rho_a$         (long_name='productivity persistence')
  rho_b    $\rho_b$         (long_name='premium persistence')
  rho_g    $\rho_g$         (long_name='spending persistence')
  rho_i    $\rho_i$         (long_name='investment persistence')
  rho_r    $\rho_r$         (long_name='policy persistence')
  S        $S$              (long_name='adjustment cost')
  sigma_c  $\sigma_c$       (long_name='risk aversion')
  habit    $\lambda$        (long_name='habit')
  xi_w     $\xi_w$          (long_name='wage stickiness')
  sigma_l  $\sigma_l$       (long_name='labour curvature')
  xi_p     $\xi_p$          (long_name='price stickiness')
  iota_w   $\iota_w$        (long_name='wage indexation')
  iota_p   $\iota_p$        (long_name='price indexation')
  psi      $\psi$           (long_name='utilisation cost')
  Phi      $\Phi$           (long_name='fixed cost')
  r_pi     $r_\pi$          (long_name='rule inflation')
  rho      $\rho$           (long_name='rule smoothing')
  r_y      $r_y$            (long_name='rule output')
  rho_ga   $\rho_{ga}$      (long_name='spending on productivity')
  alpha    $\alpha$         (long_name='capital share');

// Not printed in the paper.
beta = 0.997;
delta = 0.025;
g_y = 0.18;
markup = 1.5;
curv_p = 10;
curv_w = 10;

// The true values of the experiments (Table A).
sigma_a = 1.070;
sigma_b = 0.423;
sigma_g = 0.659;
sigma_i = 0.660;
sigma_r = 0.254;
rho_a = 0.836;
rho_b = 0.077;
rho_g = 0.695;
rho_i = 0.494;
rho_r = 0.435;
S = 7.383;
sigma_c = 1.018;
habit = 0.883;
xi_w = 0.641;
sigma_l = 2.709;
xi_p = 0.544;
iota_w = 0.608;
iota_p = 0.094;
psi = 0.801;
Phi = 1.184;
r_pi = 1.175;
rho = 0.775;
r_y = 0.215;
rho_ga = 0.159;
alpha = 0.176;

model(linear);
  # i_y = alpha * delta / (1 / beta - 1 + delta);
  # c_y = 1 - g_y - i_y;
  # c2 = (sigma_c - 1) * (1 - alpha) / (markup * c_y * sigma_c * (1 + habit));
  # c3 = (1 - habit) / (sigma_c * (1 + habit));
  # kp = (1 - beta * xi_p) * (1 - xi_p) / (xi_p * ((Phi - 1) * curv_p + 1));
  # kw = (1 - beta * xi_w) * (1 - xi_w) / (xi_w * ((markup - 1) * curv_w + 1));

  [name='resources']
  y = c_y * c + i_y * i + alpha * z + g;
  [name='consumption']
  c = (habit * c(-1) + c(+1)) / (1 + habit) + c2 * (l - l(+1)) - c3 * (r - pi(+1)) + b;
  [name='investment']
  i = (i(-1) + beta * i(+1) + q / S) / (1 + beta) + x;
  [name='value of capital']
  q = beta * (1 - delta) * q(+1) + (1 - beta * (1 - delta)) * rk(+1) - (r - pi(+1)) + b / c3;
  [name='production']
  y = Phi * (alpha * (k(-1) + z) + (1 - alpha) * l + a);
  [name='utilisation']
  z = (1 - psi) / psi * rk;
  [name='factor mix']
  rk = w + l - k(-1) - z;
  [name='accumulation']
  k = (1 - delta) * k(-1) + delta * i + delta * S * x;
  [name='prices']
  (1 + beta * iota_p) * pi = iota_p * pi(-1) + beta * pi(+1) + kp * (alpha * rk + (1 - alpha) * w - a);
  [name='wages']
  (1 + beta) * w = w(-1) + beta * (w(+1) + pi(+1)) - (1 + beta * iota_w) * pi + iota_w * pi(-1)
                   + kw * (sigma_l * l + (c - habit * c(-1)) / (1 - habit) - w);
  [name='policy rule']
  r = rho * r(-1) + (1 - rho) * (r_pi * pi + r_y * y) + m;

  a = rho_a * a(-1) + sigma_a * productivity;
  b = rho_b * b(-1) + sigma_b * premium;
  g = rho_g * g(-1) + sigma_g * spending + rho_ga * sigma_a * productivity;
  x = rho_i * x(-1) + sigma_i * investment;
  m = rho_r * m(-1) + sigma_r * policy;
end;

shocks;
  var productivity = 1;
  var premium = 1;
  var spending = 1;
  var investment = 1;
  var policy = 1;
end;

varobs y c i pi r;

// Start, bounds, prior shape, mean and standard deviation. Every search starts at the truth.
estimated_params;
  sigma_a, 1.070, 0.01,  5,     inv_gamma_pdf, @{informed} * 1.070 + (1 - @{informed}) * 0.75, 0.25;
  sigma_b, 0.423, 0.01,  5,     inv_gamma_pdf, @{informed} * 0.423 + (1 - @{informed}) * 0.75, 0.25;
  sigma_g, 0.659, 0.01,  5,     inv_gamma_pdf, @{informed} * 0.659 + (1 - @{informed}) * 0.75, 0.25;
  sigma_i, 0.660, 0.01,  5,     inv_gamma_pdf, @{informed} * 0.660 + (1 - @{informed}) * 0.75, 0.25;
  sigma_r, 0.254, 0.01,  5,     inv_gamma_pdf, @{informed} * 0.254 + (1 - @{informed}) * 0.75, 0.25;
  rho_a,   0.836, 0.01,  0.99,  beta_pdf,      @{informed} * 0.836 + (1 - @{informed}) * 0.5, 0.2;
  rho_b,   0.077, 0.01,  0.99,  beta_pdf,      @{informed} * 0.077 + (1 - @{informed}) * 0.5, 0.2;
  rho_g,   0.695, 0.01,  0.99,  beta_pdf,      @{informed} * 0.695 + (1 - @{informed}) * 0.5, 0.2;
  rho_i,   0.494, 0.01,  0.99,  beta_pdf,      @{informed} * 0.494 + (1 - @{informed}) * 0.5, 0.2;
  rho_r,   0.435, 0.01,  0.99,  beta_pdf,      @{informed} * 0.435 + (1 - @{informed}) * 0.5, 0.2;
  S,       7.383, 2,     15,    normal_pdf,    @{informed} * 7.383 + (1 - @{informed}) * 4, 1.5;
  sigma_c, 1.018, 0.25,  3,     normal_pdf,    @{informed} * 1.018 + (1 - @{informed}) * 1.5, 0.375;
  habit,   0.883, 0.01,  0.99,  beta_pdf,      @{informed} * 0.883 + (1 - @{informed}) * 0.7, 0.1;
  xi_w,    0.641, 0.3,   0.95,  beta_pdf,      @{informed} * 0.641 + (1 - @{informed}) * 0.5, 0.1;
  sigma_l, 2.709, 0.25,  10,    normal_pdf,    @{informed} * 2.709 + (1 - @{informed}) * 2, 0.75;
  xi_p,    0.544, 0.3,   0.95,  beta_pdf,      @{informed} * 0.544 + (1 - @{informed}) * 0.5, 0.1;
  iota_w,  0.608, 0.01,  0.99,  beta_pdf,      @{informed} * 0.608 + (1 - @{informed}) * 0.5, 0.15;
  iota_p,  0.094, 0.01,  0.99,  beta_pdf,      @{informed} * 0.094 + (1 - @{informed}) * 0.5, 0.15;
  psi,     0.801, 0.01,  0.99,  beta_pdf,      @{informed} * 0.801 + (1 - @{informed}) * 0.5, 0.15;
  Phi,     1.184, 1,     3,     normal_pdf,    @{informed} * 1.184 + (1 - @{informed}) * 1.25, 0.125;
  r_pi,    1.175, 1,     3,     normal_pdf,    @{informed} * 1.175 + (1 - @{informed}) * 1.5, 0.25;
  rho,     0.775, 0.5,   0.975, beta_pdf,      @{informed} * 0.775 + (1 - @{informed}) * 0.75, 0.1;
  r_y,     0.215, 0.001, 0.5,   normal_pdf,    @{informed} * 0.215 + (1 - @{informed}) * 0.125, 0.05;
  rho_ga,  0.159, 0.01,  2,     normal_pdf,    @{informed} * 0.159 + (1 - @{informed}) * 0.5, 0.25;
  alpha,   0.176, 0.01,  0.6,   normal_pdf,    @{informed} * 0.176 + (1 - @{informed}) * 0.3, 0.05;
end;
