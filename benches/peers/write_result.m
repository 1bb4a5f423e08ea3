function write_result(result)
  file = fopen('result.json', 'w');
  fputs(file, jsonencode(result));
  fclose(file);
end
