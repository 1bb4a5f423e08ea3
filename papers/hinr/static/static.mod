// A static New Keynesian model: the interest rate moves output, and output moves inflation.
var i y pi;
varexo e_i e_y e_pi;
parameters a2 $a_2$ a4 $a_4$;

a2 = 0.5;
a4 = 0.8;

model(linear);
  i = e_i;
  y = a2 * i + e_y;
  pi = a4 * y + e_pi;
end;

shocks;
  var e_i; stderr 1;
  var e_y; stderr 1;
  var e_pi; stderr 1;
end;

estimated_params;
  a2, 0.5;
end;
