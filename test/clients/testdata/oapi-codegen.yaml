package: main
generate:
  models: true
  client: true
output-options:
  nullable-type: true
