format: 1
description: The PHM report's robot drives its five-point route, gated by the report's own method.
model: atv-report
tree: report
orders:
  - {id: A, stops: [intake, inspection, assembly, packing, dispatch]}
expect: {delivered: [A]}
