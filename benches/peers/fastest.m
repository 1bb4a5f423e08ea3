function seconds = fastest(work, batches)
  % The processor seconds of one call, in the fastest batch of ten.
  seconds = Inf;
  for batch = 1:batches
    started = cputime;
    for repeat = 1:10
      work();
    end
    seconds = min(seconds, (cputime - started) / 10);
  end
end
