// A ring of New Keynesian regions that trade with their neighbours: four variables a region.
// The benchmark puts `@#define regions = N` before this text.

@#for i in 1:regions
var y@{i} pi@{i} r@{i} u@{i};
@#endfor
varexo e_demand e_policy e_cost;

model(linear);
@#for i in 1:regions
  @#define next = mod(i, regions) + 1
  y@{i} = 0.5*y@{i}(+1) + 0.4*y@{i}(-1) + 0.05*y@{next} - 0.2*(r@{i} - pi@{i}(+1)) + u@{i};
  pi@{i} = 0.6*pi@{i}(+1) + 0.3*pi@{i}(-1) + 0.05*pi@{next} + 0.1*y@{i} + e_cost/@{i};
  r@{i} = 0.7*r@{i}(-1) + 0.3*(1.5*pi@{i} + 0.5*y@{i}) + e_policy/@{i};
  u@{i} = 0.8*u@{i}(-1) + e_demand/@{i};
@#endfor
end;

shocks;
  var e_demand; stderr 1;
  var e_policy; stderr 1;
  var e_cost; stderr 1;
end;
