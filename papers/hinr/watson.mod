// Watson's business-cycle model as the VAR(3) that Hall, Inoue, Nason and Rossi print.

var x $x$ (long_name = 'productivity growth')
    l $l$ (long_name = 'log hours');
varexo e_eta $\eta$ e_nu $\nu$;
parameters alpha_y $\alpha_y$ gamma_1 $\gamma_1$ rho_l $\rho_l$;

alpha_y = 0.35;
gamma_1 = 0.5;
rho_l = 0.95;

model(linear);
# feedback = alpha_y*gamma_1;
l = gamma_1*x(-1) - rho_l*gamma_1*x(-2)
    + (rho_l - feedback)*l(-1) + feedback*(1 + rho_l)*l(-2) - feedback*rho_l*l(-3) + e_nu;
x = -alpha_y*(l - l(-1)) + e_eta;
end;

shocks;
var e_eta; stderr 1;
var e_nu; stderr 1;
end;

varobs x l;

estimated_params;
alpha_y, 0.35;
gamma_1, 0.5;
rho_l, 0.95;
end;
