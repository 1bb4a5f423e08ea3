% One solution of model.mod, with every response over 20 periods.
load_model;
solve = @() dynare_responses(M_, options_, oo_, 20);
values = permute(solve(), [1, 3, 2]);
write_result(struct('seconds', fastest(solve, 20), 'values', values(:)));
