// A first-order autoregression. The calibration is the truth.
var y;
varexo e;
parameters rho $\rho$;

rho = 0.4;

model(linear);
  y = rho * y(-1) + e;
end;

shocks;
  var e; stderr 1;
end;

estimated_params;
  rho, 0.4;
end;
