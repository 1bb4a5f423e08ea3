// An ARMA(2,1) series. Each design sets the coefficients that it needs.
var y;
varexo e;
parameters pi1 $\pi_1$ pi2 $\pi_2$ theta1 $\theta_1$;

pi1 = 0;
pi2 = 0;
theta1 = 0;

model(linear);
y = pi1 * y(-1) + pi2 * y(-2) + e + theta1 * e(-1);
end;

shocks;
var e; stderr 1;
end;
